#pragma once

#include <filesystem>

#include "eval/trajectory/alignment.h"
#include "geometry/trajectory.h"

namespace slamlab {

/// An error beside the bound that a system gave for it.
struct BoundedError {
  Time stamp;
  double error;
  double level;
};

/// How far a system's own uncertainty can be believed.
struct Integrity {
  std::vector<BoundedError> samples;
  double exceeded_share = 0;
  double median_level = 0;
  /// Of positions: the mean normalised squared error in x, y and z, which is 3 if all is well.
  double nees = 0;
  /// Of velocities: those that the system believed, which alone are judged.
  double accepted_share = 1;
};

/// `file` has the columns t,xx,xy,xz,yy,yz,zz, in the estimate's frame. The horizontal error is
/// held against its protection_level_m, or without that against 3 sigma of the widest direction.
Integrity position_integrity(const Trajectory& truth, const Trajectory& estimate,
                             const Alignment& alignment, const std::filesystem::path& file);

/// `file` has the columns t,duration_s,vx_mps,vy_mps,level_x_mps,level_y_mps and perhaps accepted:
/// mean velocities up to t, in the body's frame at their start. A sample is of the axis that comes
/// nearer to its level, and the median is of both levels together.
Integrity velocity_integrity(const Trajectory& truth, const std::filesystem::path& file);

}  // namespace slamlab
