#pragma once

#include <optional>
#include <vector>

#include "config/json.h"
#include "geometry/pose.h"

namespace slamlab {

/// The body's pose at one instant, and what its odometry gave for that stamp.
struct OdometryPair {
  Pose T_world_body;
  Pose T_odom_body;
};

/// The wheels of a rig that err as these did, from pairs that follow each other at `rate_hz`.
/// Empty where the robot drove too little to tell.
std::optional<Json> fit_wheels(const std::vector<OdometryPair>& pairs, double rate_hz);

}  // namespace slamlab
