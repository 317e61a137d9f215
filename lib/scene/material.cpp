#include "scene/material.h"

#include <cmath>

#include "core/angles.h"
#include "core/presets.h"

namespace slamlab {

namespace {

void read_texture(const Json& json, Material& material, std::vector<std::string>& keys) {
  const auto read = [&](const char* key, float& value, Range range, double unit = 1) {
    if (const Json* given = json.find(keys.emplace_back(key)))
      value = static_cast<float>(unit * given->number(range));
  };
  Material::Texture& texture = material.texture;
  read("roughness_m", texture.roughness_m, {0, 0.2});
  read("roughness_length_m", texture.roughness_length_m, {0.01, 100});
  read("patchiness", texture.patchiness, {0, 1});
  read("patch_length_m", texture.patch_length_m, {0.01, 100});
  if (material.kind != MaterialKind::diffuse) return;
  read("facet_slope_deg", texture.facet_slope_rad, {0, 90}, to_radians(1));
  read("leaf_area_density_per_m", material.leaf_area_density_per_m, {0, 100});
  read("leaf_size_m", material.leaf_size_m, {0.01, 10});
}

}  // namespace

Material default_material(Realism realism) {
  if (realism == Realism::clean) return {};
  return {.texture = {.roughness_m = 0.001F, .patchiness = 0.15F, .facet_slope_rad = 0.25F}};
}

Material read_material(const Json& definition, Realism realism) {
  const Json json = at_realism(resolve_preset("materials", definition), realism);
  Material material;
  if (const Json* kind = json.find("type")) {
    material.kind =
        static_cast<MaterialKind>(kind->choice({"diffuse", "retroreflective", "glass", "mirror"}));
  }
  std::vector<std::string> keys{"version", "description", "type", "reflectance", "field"};
  if (material.kind == MaterialKind::diffuse) material = default_material(realism);
  if (material.kind == MaterialKind::glass) {
    keys.insert(keys.end(), {"return_below_deg", "mirror_above_deg", "transmittance"});
  } else if (material.kind != MaterialKind::mirror) {
    read_texture(json, material, keys);
  }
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
