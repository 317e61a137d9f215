#include "sensors/imu/triad.h"

#include "core/dice.h"

namespace slamlab {

Triad::Triad(const TriadErrors& errors, double rate_hz, uint64_t seed, const std::string& name)
    : errors_(errors),
      noise_sigma_(errors.noise_density * std::sqrt(rate_hz)),
      stream_(seed, name) {
  Dice dice(seed, name + "/constants");
  const auto draw = [&](double sigma) -> Vector3 {
    return sigma * Vector3{dice.normal(), dice.normal(), dice.normal()};
  };
  start_bias_ = Vector3(errors.bias.data()) + draw(errors.turn_on_sigma);
  bias_per_c_ = draw(errors.thermal_sigma_per_c);
  const Vector3 scale = draw(errors.scale_sigma).array() + 1,
                lean = draw(errors.non_orthogonality_sigma_rad);
  const Matrix3 axes{{1, 0, 0}, {lean.x(), 1, 0}, {lean.y(), lean.z(), 1}};
  matrix_ = scale.asDiagonal() * axes.rowwise().normalized() *
            rotation_exp(draw(errors.misalignment_sigma_rad));

  drifts_.push_back({1, errors.random_walk / std::sqrt(rate_hz)});
  if (errors.instability > 0) {
    // Flicker noise. Processes of deviation sigma whose times are a factor of four apart add up to
    // an Allan deviation that is flat at sigma. They begin before the white noise has fallen to it.
    const double sigma = 0.664 * errors.instability;
    const double crossing_s =
        errors.noise_density > 0 ? std::pow(errors.noise_density / sigma, 2) : 0;
    const double shortest_s =
        std::max(1 / rate_hz, std::min(crossing_s, errors.correlation_time_s) / 4);
    for (int pole = 0; shortest_s * std::pow(4, pole) < 1e6; ++pole) {
      const double decay = std::exp(-1 / (rate_hz * shortest_s * std::pow(4, pole)));
      drifts_.push_back({decay, sigma * std::sqrt(1 - decay * decay)});
    }
  }
  draws_.resize(3 * (1 + drifts_.size()));
}

Vector3 Triad::measure(const Vector3& truth, double warming_c) {
  stream_.fill_normal(samples_++, draws_);
  const auto draw = [&](size_t i) -> Vector3 {
    return Eigen::Vector3f(&draws_[3 * i]).cast<double>();
  };
  bias_ = start_bias_ + warming_c * bias_per_c_;
  for (size_t i = 0; i < drifts_.size(); ++i) {
    bias_ += drifts_[i].value;
    drifts_[i].value = drifts_[i].decay * drifts_[i].value + drifts_[i].kick * draw(1 + i);
  }
  Vector3 reading = matrix_ * truth + bias_ + noise_sigma_ * draw(0);
  if (errors_.step > 0) reading = (reading / errors_.step).array().round() * errors_.step;
  return errors_.range > 0 ? reading.cwiseMax(-errors_.range).cwiseMin(errors_.range) : reading;
}

}  // namespace slamlab
