#include "sim/scene/material.h"

#include <cmath>

#include "core/angles.h"

namespace slamlab {

namespace {

void declare_texture(const Fields& fields, Material& material) {
  Material::Texture& texture = material.texture;
  fields.add("roughness_m", texture.roughness_m, {0, 0.2}, "The RMS height of its bumps");
  fields.add("roughness_length_m", texture.roughness_length_m, {0.01, 100}, "Their width");
  fields.add("patchiness", texture.patchiness, {0, 1}, "The RMS of its reflectance, as a share");
  fields.add("patch_length_m", texture.patch_length_m, {0.01, 100}, "The width of a patch");
  if (material.kind != MaterialKind::diffuse) return;
  fields.add("facet_slope_deg", texture.facet_slope_rad, {0, 90},
             "Of what is finer than a bump; brightens it at grazing angles", degree_rad);
  fields.add("leaf_area_density_per_m", material.leaf_area_density_per_m, {0, 100},
             "Fills the shape with leaves: m² of one side in each m³");
  fields.add("leaf_size_m", material.leaf_size_m, {0.01, 10}, "The root of a leaf's area");
}

void declare_glass(const Fields& fields, Material& material) {
  double return_deg = 5, mirror_deg = 75;
  material.transmittance = 0.96F;
  fields.add("return_below_deg", return_deg, {0, 90}, "Glass returns a beam below this incidence");
  fields.add("mirror_above_deg", mirror_deg, {fields.bound(return_deg, 0), 90},
             "Glass mirrors a beam above this incidence");
  fields.add("transmittance", material.transmittance, {0, 1}, "Of glass, at each face");
  material.return_cos = static_cast<float>(std::cos(to_radians(return_deg)));
  material.mirror_cos = static_cast<float>(std::cos(to_radians(mirror_deg)));
}

}  // namespace

Material default_material(Realism realism) {
  if (realism == Realism::clean) return {};
  return {.texture = {.roughness_m = 0.001F, .patchiness = 0.15F, .facet_slope_rad = 0.25F}};
}

Material declare_material(const Fields& fields, Realism realism) {
  using enum MaterialKind;
  Material material;
  fields.add_header();
  fields.choice("type", material.kind, {"diffuse", "retroreflective", "glass", "mirror"},
                "How it returns a beam");
  if (material.kind == diffuse) material = default_material(realism);
  // An intensity of 2.55 fills the byte that drivers keep it in.
  constexpr double brightest = 2.55;
  fields.required().add(
      "reflectance", material.reflectance,
      {0, fields.bound(material.kind == retroreflective ? brightest : 1, brightest)},
      "Against a white diffuse surface");
  fields.other("field", "object", "Keys that hold only where realism is field");
  if (fields.applies(material.kind == glass)) declare_glass(fields, material);
  if (material.kind != glass && material.kind != mirror) declare_texture(fields, material);
  fields.finish();
  return material;
}

Material read_material(const Json& definition, Realism realism) {
  return declare_material(Fields(at_realism(resolve_preset("materials", definition), realism)),
                          realism);
}

}  // namespace slamlab
