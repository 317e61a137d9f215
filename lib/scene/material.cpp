#include "scene/material.h"

#include "core/presets.h"

namespace slamlab {

Material read_material(const Json& definition) {
  const Json json = resolve_preset("materials", definition);
  json.allow_keys({"version", "description", "reflectance"});
  return {.reflectance = static_cast<float>(json.at("reflectance").number({0, 1}))};
}

}  // namespace slamlab
