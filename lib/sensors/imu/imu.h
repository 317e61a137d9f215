#pragma once

#include <optional>
#include "core/earth.h"
#include "motion/motion.h"
#include "sensors/imu/attitude_filter.h"
#include "sensors/imu/triad.h"

namespace slamlab {

/// In the IMU's own axes, at one instant.
struct ImuSample {
  Vector3 angular_rate_radps;
  Vector3 specific_force_mps2;
  Matrix3 R_level_imu;  ///< Against east, north and up where the IMU is.
};

/// What a perfect IMU reads. Without `earth`, the world is flat and still.
ImuSample sense_inertial(const MotionState& imu, const std::optional<TangentFrame>& earth);

/// Adds an IMU's errors to its samples, which come in order.
class Imu {
 public:
  Imu(const ImuConfig& config, uint64_t seed, const std::string& name);

  ImuSample measure(const ImuSample& truth, double time_s);

  const Triad& gyro() const { return gyro_; }
  const Triad& accel() const { return accel_; }
  const Vector3& orientation_sigma_rad() const { return orientation_sigma_rad_; }

 private:
  Matrix3 perturbed(const Matrix3& R_level_imu);

  ImuConfig config_;
  Triad gyro_;
  Triad accel_;
  AttitudeFilter filter_;
  RandomStream orientation_stream_;
  Vector3 orientation_sigma_rad_;
  Vector3 orientation_error_rad_ = Vector3::Zero();
  size_t samples_ = 0;
};

}  // namespace slamlab
