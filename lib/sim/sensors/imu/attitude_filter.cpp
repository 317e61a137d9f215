#include "sim/sensors/imu/attitude_filter.h"

#include "geometry/earth.h"

namespace slamlab {
namespace {

/// The window of the running means, and how long they must hold still to count as rest.
constexpr double settle_s = 0.5;

}  // namespace

// The limits of rest come from the data sheet, which the device's maker knows.
AttitudeFilter::AttitudeFilter(const ImuConfig& config)
    : step_s_(1 / config.rate_hz), tau_s_(config.errors.orientation_time_s) {
  const TriadErrors &gyro = config.errors.gyro, &accel = config.errors.accel;
  rest_rate_radps_ = 1e-4 + 4 * (gyro.turn_on_sigma + gyro.noise_density / std::sqrt(settle_s));
  rest_force_mps2_ = 0.01 + 5 * accel.noise_density * std::sqrt(config.rate_hz);
}

void AttitudeFilter::learn_bias_at_rest(const Vector3& angular_rate_radps,
                                        const Vector3& specific_force_mps2) {
  constexpr double memory_s = 20;
  const double share = std::min(1.0, step_s_ / std::min(elapsed_s_, settle_s));
  mean_rate_radps_ += share * (angular_rate_radps - mean_rate_radps_);
  mean_force_mps2_ += share * (specific_force_mps2 - mean_force_mps2_);
  const bool is_still = mean_rate_radps_.norm() < rest_rate_radps_ &&
                        (specific_force_mps2 - mean_force_mps2_).norm() < rest_force_mps2_;
  rest_s_ = is_still ? rest_s_ + step_s_ : 0;
  if (rest_s_ < settle_s) return;
  learnt_s_ = std::min(learnt_s_ + step_s_, std::max(memory_s, step_s_));
  bias_radps_ += step_s_ / learnt_s_ * (mean_rate_radps_ - bias_radps_);
}

Matrix3 AttitudeFilter::add(const Vector3& angular_rate_radps, const Vector3& specific_force_mps2) {
  /// A force this far from the expected gravity gets half the weight, as a likely manoeuvre.
  constexpr double half_weight_rad = 0.05;
  const Vector3& f = specific_force_mps2;
  if (elapsed_s_ == 0) {
    attitude_ = to_quaternion(
        rotation_from_rpy({std::atan2(f.y(), f.z()), std::atan2(-f.x(), f.tail<2>().norm()), 0}));
  } else {
    const Vector3 rate_radps = (last_rate_radps_ + angular_rate_radps) / 2 - bias_radps_;
    attitude_ *= to_quaternion(rotation_exp(rate_radps * step_s_));
  }
  last_rate_radps_ = angular_rate_radps;
  elapsed_s_ += step_s_;
  learn_bias_at_rest(angular_rate_radps, f);

  // Against g and not |f|, so that shaking averages out.
  const Vector3 up = attitude_.conjugate() * Vector3::UnitZ();
  const Vector3 error_rad = f.cross(up) / standard_gravity_mps2;
  const double deviation = mean_force_mps2_.normalized().cross(up).norm() / half_weight_rad;
  const double weight = rest_s_ >= settle_s ? 1 : std::max(0.1, 1 / (1 + deviation * deviation));
  // At first it takes the mean of all that it has read.
  const bool is_starting = elapsed_s_ < 4 * settle_s;
  const double share =
      std::min(1.0, is_starting ? step_s_ / elapsed_s_ : weight * step_s_ / tau_s_);
  attitude_ = (attitude_ * to_quaternion(rotation_exp(share * error_rad))).normalized();
  if (!is_starting) bias_radps_ -= weight * share * error_rad / (4 * std::max(tau_s_, step_s_));
  return attitude_.toRotationMatrix();
}

}  // namespace slamlab
