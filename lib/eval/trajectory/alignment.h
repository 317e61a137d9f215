#pragma once

#include <string>
#include <vector>

#include "eval/trajectory/association.h"

namespace slamlab {

enum class AlignMode { se3, sim3, origin, yaw, none, scale };
/// In the order of AlignMode.
inline const std::vector<std::string> align_mode_names{"se3", "sim3", "origin",
                                                       "yaw", "none", "scale"};

/// Named by the axes that it keeps.
enum class ProjectionPlane { xy, yz, xz };
inline const std::vector<std::string> projection_plane_names{"xy", "yz", "xz"};

struct Alignment {
  /// Applied after the scale.
  Pose T_reference_estimate = Pose::Identity();
  double scale = 1;
  /// The path is straight, so positions do not fix the roll about it.
  bool has_free_roll = false;
  bool estimate_is_still = false;
};

/// Moves the estimate onto the reference, by a fit of the positions of the first `first_n` pairs.
/// Where positions leave a rotation open, the orientations settle it.
Alignment align(PosePairs& pairs, AlignMode mode, size_t first_n = SIZE_MAX);

/// Positions along a nearly straight or short path leave a tilt almost free. That hardly moves the
/// path, but it moves a map, which reaches far to the sides. There the orientations have a say in
/// this further correction of pairs that are aligned by positions; elsewhere it is the identity.
Pose steadying_correction(const PosePairs& aligned);

/// Flattens both trajectories onto a plane, and keeps only the turn about its normal.
void project(PosePairs& pairs, ProjectionPlane plane);

/// The rotation R that maximises trace(R' M).
Matrix3 nearest_rotation(const Matrix3& matrix);

}  // namespace slamlab
