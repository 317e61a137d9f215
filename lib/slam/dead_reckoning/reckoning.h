#pragma once

#include "slam/input/recording.h"

namespace slamlab {

/// The wheels' distance with the gyroscope's heading, in a plane, at the odometry's stamps. A
/// Kalman filter learns the gyroscope's bias from the turn that the wheels or the steering report.
/// There has to be odometry.
Trajectory reckon(const Aids& aids);

/// The same as seen from above, on slopes: each pose is at height zero, with the roll and pitch
/// that the accelerometer shows once the wheels' own acceleration is taken away.
Trajectory reckon_on_slopes(const Aids& aids);

}  // namespace slamlab
