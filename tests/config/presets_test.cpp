#include "config/presets.h"

#include "support/support.h"

namespace slamlab {
namespace {

TEST(Presets, FieldKeysHoldOnlyInTheField) {
  const Json preset = Json::parse(
      R"({"sigma": 1, "source": "Sheet.", "field": {"sigma": 2, "source": "Measured."}})", "f");
  const Json clean = at_realism(preset, Realism::clean), field = at_realism(preset, Realism::field);
  EXPECT_EQ(clean.at("sigma").number(), 1);
  EXPECT_EQ(field.at("sigma").number(), 2);
  EXPECT_EQ(field.at("source").string(), "Sheet. Measured.");
  EXPECT_EQ(field.find("field"), nullptr);
}

TEST(Presets, AFileIsFoundBesideTheOneThatNamesIt) {
  const TempFolder folder;
  folder.write("mine.json", R"({"rate_hz": 7})");
  folder.write("newer.json", R"({"version": 2})");
  const Json names = Json::load(folder.write("rig.json", R"(["mine.json", "newer.json"])"));
  EXPECT_EQ(resolve_preset("sensors", names.array()[0]).at("rate_hz").number(), 7);
  EXPECT_THAT([&] { resolve_preset("sensors", names.array()[1]); },
              is_refused_with("newer.json", "upgrade"));
}

TEST(Presets, AMistypedNameGetsASuggestion) {
  EXPECT_THAT([] { find_preset("sensors", "velodyne_vpl16"); },
              is_refused_with("did you mean 'velodyne_vlp16'"));
}

}  // namespace
}  // namespace slamlab
