#pragma once

#include <span>

#include "slam/input/recording.h"

namespace slamlab {

/// An IMU's state in a world that is fixed to the Earth.
struct NavigationState {
  Time time;
  Pose T_world_imu = Pose::Identity();
  Vector3 velocity_mps = Vector3::Zero();
  Vector3 gyro_bias_radps = Vector3::Zero();
  Vector3 accel_bias_mps2 = Vector3::Zero();
  Vector3 gyro_scale = Vector3::Zero();  ///< The share by which each axis reads too much.
  Vector3 accel_scale = Vector3::Zero();

  Vector3 rate_radps(const ImuReading& reading) const {
    return (reading.rate_radps - gyro_bias_radps).cwiseQuotient(Vector3::Ones() + gyro_scale);
  }
  Vector3 force_mps2(const ImuReading& reading) const {
    return (reading.force_mps2 - accel_bias_mps2).cwiseQuotient(Vector3::Ones() + accel_scale);
  }
};

/// Mechanisation in the tangent frame at one place of WGS 84, which is exact at any distance from
/// it: the Earth's rate, the Coriolis force, and normal gravity along the local vertical.
class Strapdown {
 public:
  /// Keeps a view of `readings`, which are not empty. Without `earth` the world is flat and still.
  Strapdown(std::span<const ImuReading> readings, const std::optional<TangentFrame>& earth);

  const Vector3& earth_rate_radps() const { return earth_rate_radps_; }
  Vector3 gravity_mps2(const Vector3& position) const;
  ImuReading reading(Time time) const;

  /// The next reading's stamp after `time`, but at most 20 ms on.
  Time next_stop(Time time) const;

  /// One short step, forwards or backwards.
  NavigationState step(NavigationState state, Time to) const;

 private:
  std::span<const ImuReading> readings_;
  std::optional<TangentFrame> earth_;
  Vector3 earth_rate_radps_;
};

}  // namespace slamlab
