#pragma once

#include <optional>

#include "core/json.h"
#include "planning/ground.h"

namespace slamlab {

/// A scene's "motion": what is made of the trajectory's rows.
struct MotionSettings {
  std::optional<Stance> ground;
};

MotionSettings read_motion_settings(const Json& json);

}  // namespace slamlab
