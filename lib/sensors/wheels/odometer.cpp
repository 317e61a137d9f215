#include "sensors/wheels/odometer.h"

#include "core/angles.h"

namespace slamlab {

Odometer::Odometer(const WheelsConfig& config) : config_(config) {}

void Odometer::add(const EncoderSample& sample) {
  const WheelErrors& errors = config_.errors;
  const double tick_m = 2 * pi * config_.radius_m / config_.ticks_per_turn;
  const double left_m = tick_m * (sample.ticks[0] - last_.ticks[0]),
               right_m = tick_m * (sample.ticks[1] - last_.ticks[1]);
  last_ = sample;
  wheel_rates_radps_ = {left_m / config_.radius_m * config_.rate_hz,
                        right_m / config_.radius_m * config_.rate_hz};

  // The step ahead, aside and round; and its change with each wheel's way and the third input,
  // which is the track's share or the steering angle.
  const bool is_steered = config_.drive == Drive::ackermann;
  const double ahead_m = (left_m + right_m) / 2,
               curvature = std::tan(sample.steering_rad) / config_.wheelbase_m;
  const Vector3 step(ahead_m, 0,
                     is_steered ? ahead_m * curvature : (right_m - left_m) / config_.track_m);
  Matrix3 by_input{
      {0.5, 0.5, 0}, {0, 0, 0}, {-1 / config_.track_m, 1 / config_.track_m, -step.z()}};
  if (is_steered)
    by_input.row(2) << curvature / 2, curvature / 2,
        ahead_m / (config_.wheelbase_m * std::pow(std::cos(sample.steering_rad), 2));

  const double slip_m2_per_m = std::pow(errors.slip_sigma_m_rtm, 2);
  // Odometry knows how much the grip varies, but not by how much the wheels scrub on average.
  const double track_sigma = errors.turn_slip_sigma > 0
                                 ? std::hypot(errors.track.sigma, errors.turn_slip_sigma)
                                 : errors.track.sigma;
  const Vector3 variances(slip_m2_per_m * std::abs(left_m), slip_m2_per_m * std::abs(right_m),
                          is_steered ? std::pow(errors.steering_sigma_rad, 2) : 0);
  const Vector3 constants(errors.radius[0].sigma * left_m, errors.radius[1].sigma * right_m,
                          is_steered ? errors.steering_offset_rad.sigma : track_sigma);

  const Matrix3 heading = rotation_from_rpy({0, 0, pose_.z() + step.z() / 2});
  const Vector3 move = heading.col(0) * ahead_m *
                       (std::abs(step.z()) > 1e-9 ? 2 * std::sin(step.z() / 2) / step.z() : 1);
  const Matrix3 by_pose{{1, 0, -move.y()}, {0, 1, move.x()}, {0, 0, 1}};
  const Matrix3 effect = heading * Matrix3{{1, 0, 0}, {0, 1, ahead_m / 2}, {0, 0, 1}} * by_input;
  pose_ += Vector3(move.x(), move.y(), step.z());
  random_covariance_ = by_pose * random_covariance_ * by_pose.transpose() +
                       effect * variances.asDiagonal() * effect.transpose();
  sensitivity_ = by_pose * sensitivity_ + effect * constants.asDiagonal();

  // Rounding to ticks shakes the twist, but does not add up in the pose.
  const double rounding_m2 = errors.rounds_to_ticks ? tick_m * tick_m / 6 : 0;
  const Vector3 step_variances =
      variances + constants.cwiseAbs2() + Vector3(rounding_m2, rounding_m2, 0);
  twist_ = step * config_.rate_hz;
  twist_covariance_ =
      by_input * step_variances.asDiagonal() * by_input.transpose() * std::pow(config_.rate_hz, 2);
  twist_covariance_(1, 1) = twist_covariance_(0, 0);
}

}  // namespace slamlab
