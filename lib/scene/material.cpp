#include "scene/material.h"

#include <cmath>

#include "core/angles.h"
#include "core/presets.h"

namespace slamlab {

Material read_material(const Json& definition) {
  const Json json = resolve_preset("materials", definition);
  Material material;
  if (const Json* kind = json.find("type")) {
    material.kind =
        static_cast<MaterialKind>(kind->choice({"diffuse", "retroreflective", "glass", "mirror"}));
  }
  std::vector<std::string> keys{"version", "description", "type", "reflectance"};
  if (material.kind == MaterialKind::glass)
    keys.insert(keys.end(), {"return_below_deg", "mirror_above_deg", "transmittance"});
  json.allow_keys(keys);

  // An intensity of 2.55 fills the byte that drivers keep it in.
  const double brightest = material.kind == MaterialKind::retroreflective ? 2.55 : 1;
  material.reflectance = static_cast<float>(json.at("reflectance").number({0, brightest}));
  if (material.kind != MaterialKind::glass) return material;
  const double return_deg = json.number_or("return_below_deg", 5, {0, 90});
  material.return_cos = static_cast<float>(std::cos(to_radians(return_deg)));
  material.mirror_cos = static_cast<float>(
      std::cos(to_radians(json.number_or("mirror_above_deg", 75, {return_deg, 90}))));
  material.transmittance = static_cast<float>(json.number_or("transmittance", 0.96, {0, 1}));
  return material;
}

}  // namespace slamlab
