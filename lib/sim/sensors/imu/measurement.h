#pragma once

#include <optional>
#include <vector>
#include "core/random.h"
#include "geometry/earth.h"
#include "geometry/pose.h"
#include "sim/motion/motion.h"
#include "sim/sensors/imu/attitude_filter.h"
#include "sim/sensors/imu/imu.h"

namespace slamlab {

/// What three inertial sensors make of the truth, sample after sample: round(clip(M truth + bias +
/// noise)).
class Triad {
 public:
  Triad(const TriadErrors& errors, double rate_hz, uint64_t seed, const std::string& name);

  /// `warming_c` is how much warmer it is than at the start.
  Vector3 measure(const Vector3& truth, double warming_c);

  /// Scale, non-orthogonality and misalignment.
  const Matrix3& matrix() const { return matrix_; }
  /// In the last sample.
  const Vector3& bias() const { return bias_; }
  double noise_variance() const {
    return noise_sigma_ * noise_sigma_ + errors_.step * errors_.step / 12;
  }

 private:
  /// A first-order Gauss-Markov process; with a decay of 1, a random walk.
  struct Drift {
    double decay;
    double kick;
    Vector3 value = Vector3::Zero();
  };

  TriadErrors errors_;
  double noise_sigma_;
  RandomStream stream_;
  Matrix3 matrix_;
  Vector3 start_bias_;
  Vector3 bias_per_c_;
  Vector3 bias_ = Vector3::Zero();
  std::vector<Drift> drifts_;
  std::vector<float> draws_;
  size_t samples_ = 0;
};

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

/// What a writer may read of an IMU after each sample.
struct ImuSource : SensorStream {
  using SensorStream::SensorStream;

  ImuSample sample;
};

}  // namespace slamlab
