#pragma once

#include <optional>

#include "core/json.h"
#include "motion/shake.h"
#include "motion/vehicle.h"
#include "planning/ground.h"

namespace slamlab {

/// A scene's "motion": what is made of the trajectory's rows.
struct MotionSettings {
  std::optional<Vehicle> vehicle;
  double smooth_s = 0;
  std::optional<Stance> ground;
  Shake shake;
  double speed_factor = 1;
};

MotionSettings read_motion_settings(const Json& json);

}  // namespace slamlab
