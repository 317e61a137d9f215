#pragma once

#include <optional>
#include "slam/inertial/inertial_state.h"

namespace slamlab {

/// The IMU's state at the first of `poses`, which are T_map_imu over a second or so, as other
/// odometry found them. The body may be moving. Empty when the readings contradict the poses, as
/// with a wrong mount or unit.
std::optional<InertialState> find_inertial_start(const Trajectory& poses,
                                                 std::span<const ImuReading> readings);

}  // namespace slamlab
