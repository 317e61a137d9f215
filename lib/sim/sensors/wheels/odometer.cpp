#include "sim/sensors/wheels/odometer.h"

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
  const double track_sigma = std::hypot(errors.track.sigma, errors.turn_slip_sigma);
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
  const Vector3 common = errors.radius_common_sigma * Vector3(left_m, right_m, 0);
  common_sensitivity_ = by_pose * common_sensitivity_ + effect * common;

  // Rounding to ticks shakes the twist, but does not add up in the pose.
  const double rounding_m2 = errors.rounds_to_ticks ? tick_m * tick_m / 6 : 0;
  const Vector3 step_variances =
      variances + constants.cwiseAbs2() + Vector3(rounding_m2, rounding_m2, 0);
  twist_ = step * config_.rate_hz;
  twist_covariance_ = by_input *
                      (Matrix3(step_variances.asDiagonal()) + common * common.transpose()) *
                      by_input.transpose() * std::pow(config_.rate_hz, 2);
  twist_covariance_(1, 1) = twist_covariance_(0, 0);
}

Encoders::Encoders(const WheelsConfig& config, const Motion& motion, const Pose& T_body_axle,
                   uint64_t seed, const std::string& name)
    : config_(config),
      motion_(motion),
      T_body_axle_(T_body_axle),
      stream_(seed, name + "/slip"),
      grip_stream_(seed, name + "/grip"),
      wander_stream_(seed, name + "/wander") {
  Dice dice(seed, name + "/constants");
  const auto settle = [&](const ConstantError& error) {
    return error.value.value_or(error.sigma * dice.normal());
  };
  const WheelErrors& errors = config.errors;
  truth_ = {{config.radius_m * (1 + settle(errors.radius[0])),
             config.radius_m * (1 + settle(errors.radius[1]))},
            config.track_m * (1 + settle(errors.track)),
            settle(errors.steering_offset_rad)};
  if (!errors.radius[0].value) {
    const double common_m = config.radius_m * errors.radius_common_sigma * dice.normal();
    for (double& radius_m : truth_.radius_m) radius_m += common_m;
  }
}

namespace {

/// The next value of a Gauss-Markov process of unit variance, `lengths` correlation lengths on:
/// x' = a x + sqrt(1 - a²) n, with a = exp(-lengths).
double markov_step(double value, double lengths, const RandomStream& stream, size_t sample) {
  float draw = 0;
  stream.fill_normal(sample, {&draw, 1});
  const double decay = sample == 0 ? 0 : std::exp(-lengths);
  return decay * value + std::sqrt(1 - decay * decay) * draw;
}

}  // namespace

double Encoders::scrubbed(double turn_rad, double ahead_m) {
  constexpr double grip_length_m = 0.5;
  const WheelErrors& errors = config_.errors;
  if (errors.turn_slip_sigma > 0) {
    const double way_m = std::abs(ahead_m) + std::abs(turn_rad) * truth_.track_m / 2;
    grip_ = markov_step(grip_, way_m / grip_length_m, grip_stream_, samples_);
  }
  return turn_rad * (1 + errors.turn_slip + errors.turn_slip_sigma * grip_);
}

double Encoders::swelling(double ahead_m) {
  const WheelErrors& errors = config_.errors;
  if (errors.radius_wander_sigma > 0)
    wander_ =
        markov_step(wander_, std::abs(ahead_m) / errors.radius_wander_m, wander_stream_, samples_);
  return 1 + errors.radius_wander_sigma * wander_;
}

EncoderSample Encoders::measure(double time_s) {
  const WheelErrors& errors = config_.errors;
  const double interval_s = time_s - time_s_;
  const int steps = static_cast<int>(std::ceil(interval_s / 0.02 - 1e-6));
  double ahead_m = 0, turn_rad = 0, spin_m = 0;
  for (int step = 0; step < steps; ++step) {
    // Two-point Gauss-Legendre quadrature.
    for (const double node : {0.5 - std::sqrt(1.0 / 12), 0.5 + std::sqrt(1.0 / 12)}) {
      const MotionState axle =
          motion_.state_at(time_s_ + interval_s * (step + node) / steps).of_part(T_body_axle_);
      const Vector3 front = axle.T_world_body.linear().col(0);
      const double weight_s = interval_s / (2 * steps),
                   speed_mps = front.dot(axle.velocity_world_mps);
      ahead_m += weight_s * speed_mps;
      turn_rad += weight_s * axle.angular_rate_body_radps.z();
      spin_m += weight_s * std::abs(speed_mps) * errors.slip_per_mps2 *
                front.dot(axle.acceleration_world_mps2);
    }
  }
  time_s_ = time_s;

  const double wheels_turn_rad = scrubbed(turn_rad, ahead_m), swell = swelling(ahead_m);
  std::array<float, 3> draws{};
  stream_.fill_normal(samples_++, draws);
  if (std::abs(ahead_m) > 1e-4 * interval_s) {
    const double lateral_mps2 = ahead_m * turn_rad / (interval_s * interval_s);
    steering_rad_ = std::atan(config_.wheelbase_m * turn_rad / ahead_m) +
                    errors.understeer_rad_per_mps2 * lateral_mps2;
  }
  EncoderSample sample{.steering_rad = steering_rad_ + truth_.steering_offset_rad +
                                       errors.steering_sigma_rad * draws[2]};
  for (size_t side = 0; side < 2; ++side) {
    const double rolled_m = ahead_m + (side == 0 ? -0.5 : 0.5) * truth_.track_m * wheels_turn_rad;
    const double slip_m =
        spin_m + errors.slip_sigma_m_rtm * std::sqrt(std::abs(rolled_m)) * draws[side];
    turns_[side] += (rolled_m + slip_m) / (2 * pi * truth_.radius_m[side] * swell);
    sample.ticks[side] = errors.rounds_to_ticks ? std::round(turns_[side] * config_.ticks_per_turn)
                                                : turns_[side] * config_.ticks_per_turn;
  }
  return sample;
}

}  // namespace slamlab
