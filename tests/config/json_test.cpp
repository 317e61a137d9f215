#include "config/json.h"

#include "support/support.h"

namespace slamlab {
namespace {

TEST(Json, SuggestsTheNearestKey) {
  const Json json = Json::parse(R"({"objects": [{"positoin": 1}] /* comment */})", "scene.json");
  EXPECT_THAT(
      [&] {
        json.at("objects").array()[0].allow_keys({"label", "position"});
      },
      is_refused_with("scene.json", "objects[0].positoin", "did you mean 'position'"));
}

TEST(Json, NamesWhatWasFoundAndExpected) {
  const Json json = Json::parse(R"({"rate": -3, "count": 1.5, "size": [1, 2]})", "rig.json");
  EXPECT_THAT([&] { json.at("rate").number({1, 20}); }, is_refused_with("rate", "-3", "1 to 20"));
  EXPECT_THAT([&] { json.at("count").integer(); }, is_refused_with("1.5", "whole"));
  EXPECT_THAT([&] { json.at("size").numbers(3); }, is_refused_with("[1, 2]", "3 numbers"));
}

Json random_json(Draws& draws, int depth) {
  const double kind = draws.between(0, depth > 0 ? 7 : 4);
  if (kind < 1) return draws.normal() * std::pow(10, draws.between(-20, 20));
  if (kind < 2) return std::llround(draws.between(-9e18, 9e18));
  if (kind < 3) return std::string(1, static_cast<char>(draws.between(1, 128))) + "\u00E4\"//";
  if (kind < 4) return kind < 3.5 ? Json() : Json(true);
  Json::Array elements;
  Json::Object members;
  for (int i = static_cast<int>(draws.between(0, 5)); i > 0; --i)
    members.emplace_back(std::to_string(i), elements.emplace_back(random_json(draws, depth - 1)));
  return kind < 5.5 ? Json(elements) : Json(members);
}

bool is_same_json(const Json& a, const Json& b) {
  if (a.value().index() != b.value().index()) return false;
  if (a.is_array()) return std::ranges::equal(a.array(), b.array(), is_same_json);
  if (a.is_object())
    return std::ranges::equal(a.object(), b.object(), [](const auto& x, const auto& y) {
      return x.first == y.first && is_same_json(x.second, y.second);
    });
  if (const auto* number = std::get_if<double>(&a.value()))
    return *number == std::get<double>(b.value());
  return a.to_text() == b.to_text();
}

TEST(Json, ComesBackFromItsTextWithItsTypesAndOrder) {
  Draws draws(1);
  for (int i = 0; i < 200; ++i) {
    const Json json = random_json(draws, 3);
    EXPECT_TRUE(is_same_json(Json::parse(json.dump(), "f"), json)) << json.dump();
  }
}

TEST(Json, RefusesBrokenText) {
  EXPECT_THAT([] { Json::parse("{\n\"a\": 1\n\"b\": 2}", "f"); }, is_refused_with("f:", "line 3"));
  EXPECT_THAT([] { Json::parse(R"({"a": 1, "a": 2})", "f"); }, is_refused_with("'a'", "twice"));
  EXPECT_THAT([] { Json::parse(std::string(1000, '['), "f"); }, is_refused_with("f:", "nested"));
}

TEST(Json, MergedValuesRememberTheirOwnFiles) {
  Json preset =
      Json::parse(R"({"a": {"table": "t.csv", "mesh": "old.obj"}})", "preset", "/presets");
  preset.merge(Json::parse(R"({"a": {"mesh": "m.obj"}})", "scene", "/scenes"));
  EXPECT_EQ(preset.at("a").at("table").path(), "/presets/t.csv");
  EXPECT_EQ(preset.at("a").at("mesh").path(), "/scenes/m.obj");
}

TEST(Json, AssignmentsReachIntoListsAndObjects) {
  Json json = Json::parse(R"({"list": [{"x": 1}]})", "f");
  for (const char* text : {"list.0.x=[2,3]", "list[0].name=car", "new.key=true"}) {
    const auto [key, value] = Json::parse_assignment(text);
    json.set_path(key, value);
  }
  EXPECT_EQ(json.to_text(), R"({"list": [{"x": [2, 3], "name": "car"}], "new": {"key": true}})");
}

}  // namespace
}  // namespace slamlab
