#include "config/fields.h"
#include "support/support.h"

namespace slamlab {

namespace {

struct Lamp {
  enum class Colour { red, green };
  double power_w = 40;
  double tilt_rad = 0;
  int count = 1;
  double flicker = 0;
  Colour colour = Colour::red;
  std::optional<double> dimmed_w;

  void declare(const Fields& fields) {
    const Fields sheet = fields.published();
    sheet.add("power_w", power_w, {1, 100}, "Rated");
    sheet.add("tilt_deg", tilt_rad, {0, 90}, "From upright", 0.5);
    sheet.required().add("count", count, {1, 9}, "Bulbs");
    sheet.choice("colour", colour, {"red", "green"}, "Of the glass");
    fields.add("flicker", flicker, {0, 1}, "A fault");
    sheet.switched("dimmer", false, "Fitted", [&](const Fields& dimmer) {
      dimmer.add("to_w", dimmed_w.emplace(1), {0, dimmer.bound(power_w, 100)}, "The least");
    });
  }
};

Lamp lamp_from(const std::string& text) {
  Lamp lamp;
  Fields::read(Json::parse(text, "lamp.json"), [&](const Fields& fields) { lamp.declare(fields); });
  return lamp;
}

void declare_lamp(const Fields& fields) {
  Lamp().declare(fields);
}

TEST(Fields, FillTheMembersAndLeaveTheDefaults) {
  const Lamp lamp =
      lamp_from(R"({"count": 3, "tilt_deg": 10, "colour": "green", "power_w": null})");
  EXPECT_EQ(lamp.count, 3);
  EXPECT_EQ(lamp.tilt_rad, 5);
  EXPECT_EQ(lamp.colour, Lamp::Colour::green);
  EXPECT_EQ(lamp.power_w, 40);
  EXPECT_EQ(lamp.dimmed_w, std::nullopt);
  EXPECT_EQ(lamp_from(R"({"count": 1, "dimmer": true})").dimmed_w, 1);
  EXPECT_EQ(lamp_from(R"({"count": 1, "dimmer": {"to_w": 7}})").dimmed_w, 7);
}

TEST(Fields, BlameATypoBeforeTheKeyThatItLeavesMissing) {
  EXPECT_THAT([] { lamp_from(R"({"cuont": 3})"); },
              is_refused_with("unknown key 'cuont'", "'count'"));
  EXPECT_THAT([] { lamp_from("{}"); }, is_refused_with("'count' is missing"));
  EXPECT_THAT([] { lamp_from(R"({"count": 1.5})"); }, is_refused_with("count", "whole number"));
  EXPECT_THAT([] { lamp_from(R"({"count": 1, "dimmer": {"to_w": 41}})"); },
              is_refused_with("lamp.json", "dimmer.to_w", "0 to 40"));
}

TEST(Fields, GiveASchemaWithTheWidestRanges) {
  const Json schema = Fields::schema_of(declare_lamp), &keys = schema.at("properties");
  EXPECT_EQ(schema.at("required").strings(), std::vector<std::string>{"count"});
  EXPECT_EQ(keys.at("count").at("type").string(), "integer");
  EXPECT_EQ(keys.at("power_w").at("default").number(), 40);
  EXPECT_EQ(keys.at("power_w").at("description").string(), "Rated");
  const Json& dimmer = keys.at("dimmer").at("anyOf").array().back();
  EXPECT_EQ(dimmer.at("properties").at("to_w").at("maximum").number(), 100);
}

TEST(Fields, AreTruthUnlessTheyArePublished) {
  EXPECT_THAT(Fields::truth_keys_of(declare_lamp), testing::ElementsAre("flicker", "to_w"));
}

}  // namespace

}  // namespace slamlab
