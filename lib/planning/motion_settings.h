#pragma once

#include <optional>

#include "core/realism.h"
#include "motion/shake.h"
#include "motion/suspension.h"
#include "motion/vehicle.h"
#include "motion/walker.h"
#include "planning/ground.h"

namespace slamlab {

/// A scene's "motion": what is made of the trajectory's rows.
struct MotionSettings {
  /// The scene's keys over each kind of body's defaults. The path decides between them.
  struct Springs {
    Suspension of_robot, of_car;
  };

  std::optional<Vehicle> vehicle;
  double smooth_s = 0;
  std::optional<Stance> ground;
  Shake shake;
  double speed_factor = 1;
  std::optional<Springs> springs;
  std::optional<LookAround> look_around;  ///< With it, the gait is a walker's.
};

/// `given` may be null.
MotionSettings read_motion_settings(const Json* given, Realism realism);

}  // namespace slamlab
