#pragma once

#include "formats/ros/navigation.h"
#include "sensors/gnss/receiver.h"

namespace slamlab {

/// In east, north and up.
struct FixError {
  Vector3 value = Vector3::Constant(NAN);
  Matrix3 covariance = Matrix3::Zero();
};

struct Fix {
  FixStatus status = FixStatus::none;
  FixError position_m;
  FixError velocity_mps;
};

/// How far a receiver's weighted least squares would be off, given the errors of its tracks. It
/// falls back from RTK to differential to single as satellites are lost.
Fix solve_fix(GnssMode mode, const std::vector<Track>& rover, const std::vector<Track>& base);

}  // namespace slamlab
