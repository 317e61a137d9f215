#pragma once

#include <span>
#include <string_view>
#include "slam/systems/gnss_ins/fix_monitor.h"

namespace slamlab {

/// What the navigator knew at one instant.
struct NavigationEpoch {
  Time stamp;
  Pose T_world_body;
  Matrix3 position_covariance;
  double tilt_variance;
  double yaw_variance;
  std::string_view source;
  OdometryStep odometry;  ///< Since the start.
  double odometry_yaw_rad;
};

/// Carries what later epochs know back along the odometry.
void smooth(std::span<NavigationEpoch> epochs);

}  // namespace slamlab
