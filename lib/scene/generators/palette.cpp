#include "scene/generators/palette.h"

namespace slamlab {

Palette::Palette(const Json& generator, Realism realism)
    : realism_(read_realism(generator, realism)) {
  const Json* materials = generator.find("materials");
  if (materials == nullptr) return;
  materials->allow_keys({"asphalt", "brick", "concrete", "dark_paint", "fabric", "foliage", "glass",
                         "grass", "metal", "paint", "plaster", "retroreflector", "road_paint",
                         "rubber", "wood"});
  for (const auto& [preset, definition] : materials->object()) {
    if (!definition.is_null()) replaced_[preset] = read_material(definition, realism_);
  }
}

Material Palette::material(const char* preset) const {
  const auto given = replaced_.find(preset);
  return given != replaced_.end() ? given->second : read_material(preset, realism_);
}

ObjectSpec Palette::styled(const char* label, const char* preset) const {
  return {.label_class = read_label_class(label), .material = material(preset)};
}

}  // namespace slamlab
