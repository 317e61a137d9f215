#include "sim/sensors/gnss/range_solution.h"

#include <Eigen/LU>

namespace slamlab {

// With rows g, weights w by signal strength, errors e and their expected variances s²:
//
//     N = Σ w g g',   b = Σ w e g,   M = Σ w² s² g g',   x = N⁻¹ b,   C = N⁻¹ M N⁻¹.
//
// Of e, a receiver sees only the residuals e - g'x. Where their weighted squares are clearly more
// than s² explains, C gains N⁻¹ times the excess for each degree of freedom.
std::optional<FixError> solve_ranges(const Ranges& ranges, size_t fewest) {
  constexpr double max_gdop = 30, significant_sigmas = 4;
  if (ranges.size() < fewest) return std::nullopt;
  Eigen::Matrix4d N_unweighted = Eigen::Matrix4d::Zero(), N = N_unweighted, M = N_unweighted;
  Eigen::Vector4d b = Eigen::Vector4d::Zero();
  double squares = 0, expected_squares = 0;
  for (const auto& [track, error] : ranges) {
    const Eigen::Vector4d g = Vector3(-track->direction_enu).homogeneous();
    const Eigen::Matrix4d ggT = g * g.transpose();
    const double w = std::pow(10, (track->observation.signals[0].strength_dbhz - 45) / 10);
    N_unweighted += ggT;
    N += w * ggT;
    M += w * w * error.variance * ggT;
    b += w * error.value * g;
    squares += w * error.value * error.value;
    expected_squares += w * error.variance;
  }
  if (!(std::abs(N_unweighted.inverse().trace()) < max_gdop * max_gdop)) return std::nullopt;
  const Eigen::Matrix4d N_inverse = N.inverse();
  Eigen::Matrix4d C = N_inverse * M * N_inverse;
  squares -= b.dot(N_inverse * b);
  expected_squares -= (N_inverse * M).trace();
  const double dof = ranges.size() - 4.0;
  if (dof > 0 && squares > expected_squares * (1 + significant_sigmas * std::sqrt(2 / dof)))
    C += std::max(0.0, squares - expected_squares) / dof * N_inverse;
  return FixError{(N_inverse * b).head<3>(), C.topLeftCorner<3, 3>()};
}

}  // namespace slamlab
