#include "experiment/fingerprint.h"
#include "experiment/gates.h"
#include "experiment/wrapper.h"
#include "support/support.h"

namespace slamlab {

namespace {

/// The cache's key for a scene that names a mesh with this content, in a folder of its own.
std::string key_of(const std::string& scene, const std::string& mesh) {
  const TempFolder folder;
  folder.write("hall.obj", mesh);
  return Fingerprinter().of_settings(Json::load(folder.write("scene.json", scene)));
}

TEST(CacheKey, FollowsContentAndNotPlaceOrComments) {
  const std::string key = key_of(R"({"mesh": "hall.obj", "scale": 2})", "v 0 0 0");
  EXPECT_EQ(key_of(R"({ "description": "A hall", "mesh": "./hall.obj", "scale": 2 })", "v 0 0 0"),
            key);
  EXPECT_NE(key_of(R"({"mesh": "hall.obj", "scale": 2})", "v 0 0 1"), key);
  EXPECT_NE(key_of(R"({"mesh": "hall.obj", "scale": 3})", "v 0 0 0"), key);
  EXPECT_NE(key_of(R"({"mesh": "hall.obj", "scale": "2"})", "v 0 0 0"), key);
}

TEST(CacheKey, TellsWhereOnePartEnds) {
  EXPECT_NE(digest({"ab", "c"}), digest({"a", "bc"}));
}

TEST(Gates, HoldOnlyTheRunsThatTheyName) {
  const std::vector<Gate> gates =
      read_gates(Json::parse(R"({"system": "a", "ate_rmse_m": {"max": 0.1}})", "gates"));
  const auto failures = [&](RunResult run) {
    apply_gates(gates, run);
    return run.gate_failures.size();
  };
  EXPECT_EQ(failures({.system = "a", .scores = {{"ate_rmse_m", 0.1}}}), 0);
  EXPECT_EQ(failures({.system = "a", .scores = {{"ate_rmse_m", 0.2}}}), 1);
  EXPECT_EQ(failures({.system = "b", .scores = {{"ate_rmse_m", 0.2}}}), 0);
  EXPECT_EQ(failures({.system = "a"}), 1);
  EXPECT_EQ(failures({.system = "a", .status = RunStatus::crashed}), 1);
  EXPECT_EQ(failures({.system = "a", .status = RunStatus::skipped}), 0);
}

TEST(Placeholders, AreFilledOnceAndLeaveOtherBracesAlone) {
  const Placeholders values{{"out", "{seed}"}, {"seed", 3}};
  EXPECT_EQ(substitute("awk '{print}' {out}/{seed}", values), "awk '{print}' {seed}/3");
  EXPECT_EQ(substitute_in_json("{seed}", values).integer(), 3);
}

}  // namespace

}  // namespace slamlab
