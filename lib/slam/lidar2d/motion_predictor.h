#pragma once

#include <deque>
#include "slam/inertial/heading.h"
#include "slam/lidar2d/grid_matcher.h"

namespace slamlab {

/// Says how the body has moved, by the best that there is: the gyroscope, the wheels, or its last
/// speed.
class MotionPredictor {
 public:
  /// Keeps a reference to `aids`.
  explicit MotionPredictor(const Aids& aids) : aids_(aids), gyro_(aids) {}

  /// T_from_to, with its uncertainty.
  PosePrior between(Time from, Time to) const;

  /// Where matching has put the body.
  void add(Time time, const Pose2& T_odom_body);

 private:
  const Aids& aids_;
  GyroHeading gyro_;
  GyroBias bias_;
  std::deque<std::pair<Time, Pose2>> recent_;
};

}  // namespace slamlab
