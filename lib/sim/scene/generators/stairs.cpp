#include "sim/scene/generators/modelling.h"
#include "sim/scene/scene_spec.h"

namespace slamlab {

/// A solid flight that rises along x, from the middle of its first riser's foot.
Generator declare_stairs(const Fields& fields, Realism realism, SceneSpec& /*scene*/) {
  int steps = 0;
  double rise_m = 0.17, going_m = 0.28, width_m = 1.2;
  fields.add("stairs", steps, {1, 1e4}, "How many steps");
  fields.add("rise_m", rise_m, {1e-3, 10}, "Stairs: a step's height");
  fields.add("going_m", going_m, {1e-3, 10}, "Stairs: a step's depth");
  fields.add("width_m", width_m, {1e-2, 1e3}, "Stairs: from side to side");
  declare_realism(fields, realism);
  const ObjectSpec look = restyled({.material = default_material(realism)}, fields, realism);
  return [=](SceneSpec& scene) {
    MeshPart part;
    for (int i = 0; i < steps; ++i)
      add_box({i * going_m, -width_m / 2, 0}, {(i + 1) * going_m, width_m / 2, (i + 1) * rise_m},
              part);
    scene.objects.push_back(meshed(look, std::move(part)));
  };
}

}  // namespace slamlab
