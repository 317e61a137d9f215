#include "core/realism.h"

namespace slamlab {

Realism read_realism(const Json& object, Realism fallback) {
  const Json* name = object.find("realism");
  return name != nullptr ? static_cast<Realism>(name->choice({"clean", "field"})) : fallback;
}

Json at_realism(Json preset, Realism realism) {
  if (preset.find("field") == nullptr) return preset;
  Json differences = preset.at("field");
  preset.set("field", {});
  if (realism == Realism::clean) return preset;
  if (const Json* source = differences.find("source"); source && preset.find("source"))
    differences.set("source", preset.at("source").string() + ' ' + source->string());
  // Merging would make errors name the inner object.
  for (const auto& [key, value] : differences.object()) preset.set(key, value);
  return preset;
}

Json switched_on(const Json* json, bool by_default) {
  if (json != nullptr && json->is_object()) return *json;
  return (json != nullptr ? json->boolean() : by_default) ? Json(Json::Object{}) : Json();
}

}  // namespace slamlab
