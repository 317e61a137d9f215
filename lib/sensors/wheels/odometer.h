#pragma once

#include "sensors/wheels/encoders.h"

namespace slamlab {

/// Dead reckoning from encoders, as a robot's driver does it: with the stated sizes, in a plane.
/// Vectors and covariances are of the axle's x, y and yaw.
class Odometer {
 public:
  explicit Odometer(const WheelsConfig& config);

  void add(const EncoderSample& sample);

  const Vector3& pose() const { return pose_; }
  Matrix3 pose_covariance() const {
    return random_covariance_ + sensitivity_ * sensitivity_.transpose();
  }

  /// Over the last interval.
  const Vector3& twist() const { return twist_; }
  const Matrix3& twist_covariance() const { return twist_covariance_; }
  const std::array<double, 2>& wheel_rates_radps() const { return wheel_rates_radps_; }

 private:
  const WheelsConfig& config_;
  EncoderSample last_;
  Vector3 pose_ = Vector3::Zero();
  Vector3 twist_ = Vector3::Zero();
  std::array<double, 2> wheel_rates_radps_{};
  Matrix3 random_covariance_ = Matrix3::Zero();
  Matrix3 twist_covariance_ = Matrix3::Zero();
  /// How far one sigma of each radius, and of the track or the steering's offset, has moved the
  /// pose.
  Matrix3 sensitivity_ = Matrix3::Zero();
};

}  // namespace slamlab
