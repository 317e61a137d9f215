#pragma once

#include <string>

#include "planning/motion_settings.h"

namespace slamlab {

struct Scene;

struct BodyMotion {
  Motion motion;
  std::string summary;  ///< A line on what kind of body was assumed, if any.
};

/// What the body really does along `path`: on the ground, on its springs or in a walker's hands,
/// and shaken. `is_steered` is whether its wheels are known to be a car's.
BodyMotion move_body(const Motion& path, const MotionSettings& settings, bool is_steered,
                     const Scene& scene, const RayCaster& caster, uint64_t seed);

}  // namespace slamlab
