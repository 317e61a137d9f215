#pragma once

#include <vector>
#include "core/pose.h"
#include "core/random.h"
#include "sensors/imu/imu_config.h"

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

}  // namespace slamlab
