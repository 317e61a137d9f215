#pragma once

#include "sim/sensors/imu/imu.h"

#include "geometry/pose.h"

namespace slamlab {

/// The orientation that an IMU works out from its own readings w and f, by a complementary filter
/// after Mahony et al. (2008):
///
///     R' = R [w - b + e / tau]x,   b' = -e / (4 tau^2),   e = f / |f| x R^T z.
///
/// It takes lasting accelerations for tilt. With no compass, its heading starts at zero and drifts.
class AttitudeFilter {
 public:
  explicit AttitudeFilter(const ImuConfig& config);

  /// R_level_imu after this sample.
  Matrix3 add(const Vector3& angular_rate_radps, const Vector3& specific_force_mps2);

 private:
  void learn_bias_at_rest(const Vector3& angular_rate_radps, const Vector3& specific_force_mps2);

  double step_s_;
  double tau_s_;
  double rest_rate_radps_;
  double rest_force_mps2_;
  double elapsed_s_ = 0;
  double rest_s_ = 0;
  double learnt_s_ = 0;
  Quaternion attitude_ = Quaternion::Identity();
  Vector3 bias_radps_ = Vector3::Zero();
  Vector3 last_rate_radps_ = Vector3::Zero();
  Vector3 mean_rate_radps_ = Vector3::Zero();
  Vector3 mean_force_mps2_ = Vector3::Zero();
};

}  // namespace slamlab
