#pragma once

#include "core/random.h"
#include "sim/motion/motion.h"
#include "sim/sensors/wheels/wheels.h"

namespace slamlab {

struct EncoderSample {
  std::array<double, 2>
      ticks{};              ///< Left and right, since the start. Whole, unless they are ideal.
  double steering_rad = 0;  ///< Of one wheel midway between the front two, over the last interval.
};

/// Rolls two wheels along a motion. Sideways motion leaves no trace on them.
class Encoders {
 public:
  struct Truth {
    std::array<double, 2> radius_m;
    double track_m;
    double steering_offset_rad;
  };

  /// Keeps references to `config` and `motion`.
  Encoders(const WheelsConfig& config, const Motion& motion, const Pose& T_body_axle, uint64_t seed,
           const std::string& name);

  /// Samples come in order.
  EncoderSample measure(double time_s);
  const Truth& truth() const { return truth_; }

 private:
  /// The turn that the wheels make, for one of the body's over this distance.
  double scrubbed(double turn_rad, double ahead_m);
  /// The factor on both radii, after this much more of the way.
  double swelling(double ahead_m);

  const WheelsConfig& config_;
  const Motion& motion_;
  Pose T_body_axle_;
  RandomStream stream_;
  RandomStream grip_stream_;
  RandomStream wander_stream_;
  // In sigmas.
  double grip_ = 0;
  double wander_ = 0;
  Truth truth_{};
  size_t samples_ = 0;
  double time_s_ = 0;
  std::array<double, 2> turns_{};
  double steering_rad_ = 0;
};

/// Dead reckoning from encoders, as a robot's driver does it: with the stated sizes, in a plane.
/// Vectors and covariances are of the axle's x, y and yaw.
class Odometer {
 public:
  explicit Odometer(const WheelsConfig& config);

  void add(const EncoderSample& sample);

  const Vector3& pose() const { return pose_; }
  Matrix3 pose_covariance() const {
    return random_covariance_ + sensitivity_ * sensitivity_.transpose() +
           common_sensitivity_ * common_sensitivity_.transpose();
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
  Vector3 common_sensitivity_ = Vector3::Zero();  ///< The same for the error that the radii share.
};

}  // namespace slamlab
