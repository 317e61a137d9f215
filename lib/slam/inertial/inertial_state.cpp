#include "slam/inertial/inertial_state.h"

#include <algorithm>

namespace slamlab {

namespace {

using S = InertialState;

/// `gap_s` is the time between the readings around the step.
void spread(S::Covariance& covariance, const Matrix3& R_map_imu, const Vector3& rate_radps,
            const Vector3& force_map_mps2, double step_s, double gap_s, const ImuNoise& noise) {
  // Multiplies by the transition matrix, which has only these few blocks.
  const Matrix3 tilt = -skew(force_map_mps2);
  const auto advance = [&] {
    const Eigen::Matrix<double, 3, S::size> gain =
        step_s * (tilt.lazyProduct(covariance.middleRows<3>(S::rotation)) -
                  R_map_imu.lazyProduct(covariance.middleRows<3>(S::accel_bias)) +
                  covariance.middleRows<3>(S::gravity));
    covariance.middleRows<3>(S::position) +=
        step_s * (covariance.middleRows<3>(S::velocity) + gain / 2);
    covariance.middleRows<3>(S::velocity) += gain;
    covariance.middleRows<3>(S::rotation) -=
        step_s * R_map_imu.lazyProduct(covariance.middleRows<3>(S::gyro_bias));
    covariance.transposeInPlace();
  };
  advance();
  advance();

  // Errors of scale, mount and timing grow with the motion, and nothing is known within a gap.
  constexpr double share = 0.003, gyro_walk = 3e-5, accel_walk = 1e-3;
  const double blindness = std::max(0.0, gap_s - 0.05);
  const auto add = [&](int part, double density) {
    covariance.diagonal().segment<3>(part).array() += density * density * step_s;
  };
  add(S::rotation, noise.gyro_radps_rthz + share * rate_radps.norm() + std::min(blindness, 0.5));
  add(S::velocity, noise.accel_mps2_rthz +
                       share * (std::abs(force_map_mps2.norm() - 9.8) + rate_radps.norm()) +
                       std::min(5 * blindness, 3.0));
  add(S::position, 2e-3);
  add(S::gyro_bias, gyro_walk);
  add(S::accel_bias, accel_walk);
  add(S::gravity, 2e-4);  // The map bends a little as it grows.
}

}  // namespace

InertialState InertialState::corrected_by(const Error& error) const {
  return {time,
          make_pose(Quaternion(rotation_exp(error.segment<3>(rotation)) * T_map_imu.linear()),
                    T_map_imu.translation() + error.segment<3>(position)),
          velocity_mps + error.segment<3>(velocity),
          gyro_bias_radps + error.segment<3>(gyro_bias),
          accel_bias_mps2 + error.segment<3>(accel_bias),
          gravity_mps2 + error.segment<3>(gravity)};
}

bool are_implausible_biases(const Vector3& gyro_radps, const Vector3& accel_mps2) {
  constexpr double max_gyro_radps = 0.2, max_accel_mps2 = 1.5;
  return !(gyro_radps.norm() < max_gyro_radps && accel_mps2.norm() < max_accel_mps2);
}

ImuReading reading_at(std::span<const ImuReading> readings, Time time) {
  const auto after = std::ranges::upper_bound(readings, time, {}, &ImuReading::stamp);
  if (after == readings.begin()) return readings.front();
  if (after == readings.end()) return readings.back();
  const ImuReading &a = after[-1], &b = *after;
  const double share = to_seconds(time - a.stamp) / to_seconds(b.stamp - a.stamp);
  return {time, a.rate_radps + share * (b.rate_radps - a.rate_radps),
          a.force_mps2 + share * (b.force_mps2 - a.force_mps2)};
}

std::vector<InertialState> propagate(const InertialState& state,
                                     std::span<const ImuReading> readings, Time end,
                                     InertialState::Covariance* covariance, const ImuNoise& noise) {
  std::vector<InertialState> states{state};
  while (states.back().time < end) {
    InertialState next = states.back();
    const auto after = std::ranges::upper_bound(readings, next.time, {}, &ImuReading::stamp);
    const bool is_outside = after == readings.begin() || after == readings.end();
    const Duration step = std::min(
        {end - next.time, after == readings.end() ? Duration::max() : after->stamp - next.time,
         from_seconds(0.02)});
    const double step_s = to_seconds(step);
    const ImuReading reading = reading_at(readings, next.time + step / 2);
    const Vector3 rate_radps = reading.rate_radps - next.gyro_bias_radps;
    const Matrix3 half_turn = rotation_exp(rate_radps * step_s / 2),
                  midway = next.T_map_imu.linear() * half_turn;
    const Vector3 force_mps2 = midway * (reading.force_mps2 - next.accel_bias_mps2),
                  gain_mps = (force_mps2 + next.gravity_mps2) * step_s;
    if (covariance != nullptr)
      spread(*covariance, midway, rate_radps, force_mps2, step_s,
             to_seconds(is_outside ? 2 * std::chrono::abs(reading.stamp - next.time)
                                   : after->stamp - after[-1].stamp),
             noise);
    next.time += step;
    next.T_map_imu =
        make_pose(Matrix3(midway * half_turn),
                  next.T_map_imu.translation() + (next.velocity_mps + gain_mps / 2) * step_s);
    next.velocity_mps += gain_mps;
    states.push_back(next);
  }
  return states;
}

InertialState propagate_back(const InertialState& state, std::span<const ImuReading> readings,
                             Time begin) {
  // With dR, dv and dp from the readings alone, over the time t:
  //   R1 = R0 dR,   v1 = v0 + g t + R0 dv,   p1 = p0 + v0 t + g t² / 2 + R0 dp.
  const InertialState weightless{.time = begin,
                                 .gyro_bias_radps = state.gyro_bias_radps,
                                 .accel_bias_mps2 = state.accel_bias_mps2};
  const InertialState delta = propagate(weightless, readings, state.time).back();
  const double t = to_seconds(state.time - begin);
  const Matrix3 R0 = state.T_map_imu.linear() * delta.T_map_imu.linear().transpose();
  InertialState earlier = state;
  earlier.time = begin;
  earlier.velocity_mps -= state.gravity_mps2 * t + R0 * delta.velocity_mps;
  earlier.T_map_imu =
      make_pose(R0, state.T_map_imu.translation() - earlier.velocity_mps * t -
                        state.gravity_mps2 * t * t / 2 - R0 * delta.T_map_imu.translation());
  return earlier;
}

}  // namespace slamlab
