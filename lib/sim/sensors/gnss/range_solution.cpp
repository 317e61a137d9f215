#include "sim/sensors/gnss/range_solution.h"

#include <Eigen/LU>

namespace slamlab {

// With rows g, weights w by signal strength, errors e and their expected variances s²:
//
//     N = Σ w g g',   x = N⁻¹ Σ w e g,   C = N⁻¹ (Σ w² s² g g') N⁻¹.
//
// Of e, a receiver sees only the residuals e - g'x. Where their weighted squares are clearly more
// than s² explains, C gains N⁻¹ times the excess for each degree of freedom.
std::optional<FixError> solve_ranges(const Ranges& ranges, size_t fewest) {
  constexpr double max_dilution = 30, significant_sigmas = 4;
  if (ranges.size() < fewest) return std::nullopt;
  Eigen::Matrix4d geometry = Eigen::Matrix4d::Zero(), normal = geometry, spread = geometry;
  Eigen::Vector4d pull = Eigen::Vector4d::Zero();
  double squares = 0, expected = 0;
  for (const auto& [track, error] : ranges) {
    const Eigen::Vector4d row = Vector3(-track->direction_enu).homogeneous();
    const Eigen::Matrix4d square = row * row.transpose();
    const double weight = std::pow(10, (track->observation.signals[0].strength_dbhz - 45) / 10);
    geometry += square;
    normal += weight * square;
    spread += weight * weight * error.variance * square;
    pull += weight * error.value * row;
    squares += weight * error.value * error.value;
    expected += weight * error.variance;
  }
  if (!(std::abs(geometry.inverse().trace()) < max_dilution * max_dilution)) return std::nullopt;
  const Eigen::Matrix4d gain = normal.inverse();
  Eigen::Matrix4d covariance = gain * spread * gain;
  squares -= pull.dot(gain * pull);
  expected -= (gain * spread).trace();
  const double freedom = ranges.size() - 4.0;
  if (freedom > 0 && squares > expected * (1 + significant_sigmas * std::sqrt(2 / freedom)))
    covariance += std::max(0.0, squares - expected) / freedom * gain;
  return FixError{(gain * pull).head<3>(), covariance.topLeftCorner<3, 3>()};
}

}  // namespace slamlab
