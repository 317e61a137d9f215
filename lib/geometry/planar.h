#pragma once

#include "geometry/pose.h"

namespace slamlab {

using Vector2 = Eigen::Vector2d;
using Pose2 = Eigen::Isometry2d;

/// Where x, y and yaw are among a translation and a rotation in space.
inline constexpr std::array planar_axes{0, 1, 5};

inline Pose2 make_pose2(const Vector2& position, double yaw_rad) {
  return Eigen::Translation2d(position) * Eigen::Rotation2Dd(yaw_rad);
}

template <int dimensions>
double yaw_of(const Eigen::Transform<double, dimensions, Eigen::Isometry>& pose) {
  return std::atan2(pose(1, 0), pose(0, 0));
}

inline Pose2 flattened(const Pose& pose) {
  return make_pose2(pose.translation().head<2>(), yaw_of(pose));
}

inline Pose lifted(const Pose2& pose) {
  return make_pose(rotation_from_rpy({0, 0, yaw_of(pose)}), {pose(0, 2), pose(1, 2), 0});
}

/// How far the motion moves a point `lever_m` away, at most.
inline double reach_of(const Pose2& motion, double lever_m) {
  return motion.translation().norm() + lever_m * std::abs(yaw_of(motion));
}

}  // namespace slamlab
