#pragma once

#include <span>
#include <vector>
#include "slam/input/recording.h"

namespace slamlab {

/// An IMU's state in the map's frame, which need not be level.
struct InertialState {
  // Where each part of its error is. Rotations are in the map's frame.
  static constexpr int position = 0, rotation = 3, velocity = 6, gyro_bias = 9, accel_bias = 12,
                       gravity = 15, size = 18;
  using Error = Eigen::Matrix<double, size, 1>;
  using Covariance = Eigen::Matrix<double, size, size>;

  Time time;
  Pose T_map_imu = Pose::Identity();
  Vector3 velocity_mps = Vector3::Zero();
  Vector3 gyro_bias_radps = Vector3::Zero();
  Vector3 accel_bias_mps2 = Vector3::Zero();
  Vector3 gravity_mps2 = Vector3::Zero();

  InertialState corrected_by(const Error& error) const;
};

/// Whether estimated biases are beyond those of any working IMU, and so absorb some other fault.
bool are_implausible_biases(const Vector3& gyro_radps, const Vector3& accel_mps2);

struct ImuNoise {
  double gyro_radps_rthz = 3e-4;
  double accel_mps2_rthz = 3e-3;
};

/// Interpolated, and held beyond the ends. `readings` is not empty.
ImuReading reading_at(std::span<const ImuReading> readings, Time time);

/// The states from `state` to `end`, at both and at each reading between. It carries `covariance`
/// along, unless that is null.
std::vector<InertialState> propagate(const InertialState& state,
                                     std::span<const ImuReading> readings, Time end,
                                     InertialState::Covariance* covariance = nullptr,
                                     const ImuNoise& noise = {});

/// The state at the earlier time `begin`, from which the readings lead to `state`.
InertialState propagate_back(const InertialState& state, std::span<const ImuReading> readings,
                             Time begin);

}  // namespace slamlab
