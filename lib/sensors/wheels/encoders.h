#pragma once

#include "core/random.h"
#include "motion/motion.h"
#include "sensors/wheels/wheels_config.h"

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

  const WheelsConfig& config_;
  const Motion& motion_;
  Pose T_body_axle_;
  RandomStream stream_;
  RandomStream grip_stream_;
  double grip_ = 0;  ///< In sigmas.
  Truth truth_{};
  size_t samples_ = 0;
  double time_s_ = 0;
  std::array<double, 2> turns_{};
  double steering_rad_ = 0;
};

}  // namespace slamlab
