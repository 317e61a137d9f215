#include "slam/registration/scan_matcher.h"

#include <Eigen/Cholesky>

namespace slamlab {
namespace {

using Vector12 = Eigen::Matrix<double, 12, 1>;

Eigen::Index offset_of(size_t knot) {
  return static_cast<Eigen::Index>(6 * knot);
}

/// Gauss-Newton's linear system over all knots.
struct NormalEquations {
  Eigen::MatrixXd information;
  Eigen::VectorXd gradient;

  explicit NormalEquations(size_t knots)
      : information(Eigen::MatrixXd::Zero(offset_of(knots), offset_of(knots))),
        gradient(Eigen::VectorXd::Zero(offset_of(knots))) {}
};

void add_prior(const KnotPath& path, const KnotPath& guess, const KnotPairInformation& information,
               NormalEquations& equations) {
  Vector12 error;
  error << pose_difference(path.knots()[0].T_map_lidar, guess.knots()[0].T_map_lidar),
      pose_difference(path.knots()[1].T_map_lidar, guess.knots()[1].T_map_lidar);
  equations.information.topLeftCorner<12, 12>() += information;
  equations.gradient.head<12>() += information.lazyProduct(error);
}

void add_smoothness(const KnotPath& path, const MatchOptions& options, NormalEquations& equations) {
  const std::vector<Knot>& knots = path.knots();
  Vector6 sigma;
  sigma << Vector3::Constant(options.acceleration_mps2),
      Vector3::Constant(options.angular_acceleration_radps2);
  for (size_t i = 0; i + 2 < knots.size(); ++i) {
    const double before_s = knots[i + 1].time_s - knots[i].time_s;
    const double after_s = knots[i + 2].time_s - knots[i + 1].time_s;
    const Vector6 rate_change =
        pose_difference(knots[i + 2].T_map_lidar, knots[i + 1].T_map_lidar) / after_s -
        pose_difference(knots[i + 1].T_map_lidar, knots[i].T_map_lidar) / before_s;
    // Huber's weights: a swerve or a bump goes far beyond the usual acceleration.
    const Vector6 usual = sigma * (before_s + after_s) / 2;
    const Vector6 weight =
        usual.cwiseProduct(usual.cwiseMax(rate_change.cwiseAbs())).cwiseInverse();
    const std::array<double, 3> slope{1 / before_s, -1 / before_s - 1 / after_s, 1 / after_s};
    for (size_t a = 0; a < 3; ++a) {
      equations.gradient.segment<6>(offset_of(i + a)) +=
          slope[a] * weight.cwiseProduct(rate_change);
      for (size_t b = 0; b < 3; ++b) {
        equations.information.block<6, 6>(offset_of(i + a), offset_of(i + b)).diagonal() +=
            slope[a] * slope[b] * weight;
      }
    }
  }
}

void add_shift(const KnotPath& path, const KnownShift& known, NormalEquations& equations) {
  const size_t last = path.knots().size() - 1;
  const Vector3 error_m = path.knots()[last].T_map_lidar.translation() -
                          path.knots()[1].T_map_lidar.translation() - known.shift_m;
  // Huber's weights, for a wheel that skids.
  const double weight = 1 / (known.sigma_m * std::max(known.sigma_m, error_m.norm() / 2));
  for (const size_t a : {size_t{1}, last}) {
    equations.gradient.segment<3>(offset_of(a)) += (a == last ? weight : -weight) * error_m;
    for (const size_t b : {size_t{1}, last})
      equations.information.block<3, 3>(offset_of(a), offset_of(b)).diagonal().array() +=
          a == b ? weight : -weight;
  }
}

void add_level_motion(const KnotPath& path, NormalEquations& equations) {
  constexpr double climb_mps = 0.1, tilt_radps = 0.05;
  const std::vector<Knot>& knots = path.knots();
  for (size_t i = 1; i + 1 < knots.size(); ++i) {
    Vector6 weight;
    weight << 0, 0, 1 / climb_mps, 1 / tilt_radps, 1 / tilt_radps, 0;
    weight = (weight / (knots[i + 1].time_s - knots[i].time_s)).cwiseAbs2();
    const Vector6 pull =
        weight.cwiseProduct(pose_difference(knots[i + 1].T_map_lidar, knots[i].T_map_lidar));
    for (const size_t a : {i, i + 1}) {
      equations.gradient.segment<6>(offset_of(a)) += (a == i ? -1 : 1) * pull;
      for (const size_t b : {i, i + 1})
        equations.information.block<6, 6>(offset_of(a), offset_of(b)).diagonal() +=
            (a == b ? 1 : -1) * weight;
    }
  }
}

void add_points(std::span<const ScanPoint> points, const PlaneFit& fit, const KnotPath& path,
                NormalEquations& equations) {
  for (const PlaneResidual& residual : fit.residuals) {
    const auto [segment, fraction] = path.place_of(points[residual.point].time_s);
    Vector12 jacobian;
    jacobian << (1 - fraction) * residual.slope, fraction * residual.slope;
    const Eigen::Index at = offset_of(segment);
    equations.information.block<12, 12>(at, at).noalias() +=
        (residual.weight * jacobian).lazyProduct(jacobian.transpose());
    equations.gradient.segment<12>(at) += residual.weight * residual.distance_m * jacobian;
  }
}

KnotPath moved_by(const KnotPath& path, const Eigen::VectorXd& step) {
  std::vector<Knot> knots = path.knots();
  for (size_t i = 0; i < knots.size(); ++i)
    knots[i].T_map_lidar = slamlab::moved_by(knots[i].T_map_lidar, step.segment<6>(offset_of(i)));
  return KnotPath(std::move(knots));
}

/// How far any knot has moved a point 10 m away.
double largest_shift_m(const KnotPath& a, const KnotPath& b) {
  double shift_m = 0;
  for (size_t i = 0; i < a.knots().size(); ++i) {
    shift_m = std::max(
        shift_m, reach_of(pose_difference(a.knots()[i].T_map_lidar, b.knots()[i].T_map_lidar)));
  }
  return shift_m;
}

/// With L L' = H, the last block of L holds the Schur complement of all earlier knots.
KnotPairInformation information_of_last_two(const Eigen::LLT<Eigen::MatrixXd>& factor) {
  const KnotPairInformation lower =
      factor.matrixLLT().bottomRightCorner<12, 12>().triangularView<Eigen::Lower>();
  return lower.lazyProduct(lower.transpose());
}

}  // namespace

ScanMatch match_scan(std::span<const ScanPoint> points, const PlaneMap& map, const KnotPath& guess,
                     const KnotPairInformation& first_knots, const MatchOptions& options) {
  const auto find = [&](std::span<const Observation> seen) { return find_planes(seen, map); };
  return match_scan(points, find, guess, first_knots, options);
}

ScanMatch match_scan(std::span<const ScanPoint> points, const PlaneFinder& find,
                     const KnotPath& guess, const KnotPairInformation& first_knots,
                     const MatchOptions& options) {
  constexpr int max_iterations = 25;
  ScanMatch match{guess, first_knots, 0};
  KnotPath searched_at = guess;
  Planes planes;
  SearchRadius radius{options.position_error_m, options.rotation_error_rad};
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const std::vector<Observation> seen = match.path.deskew(points);
    if (planes.empty() || largest_shift_m(match.path, searched_at) > 2 * SearchRadius::final_m) {
      planes = find(seen);
      searched_at = match.path;
    }
    const PlaneFit fit = fit_to_planes(seen, planes, radius);
    match.inliers = fit.inliers;
    match.witnesses = fit.witnesses;
    match.is_degenerate = fit.is_degenerate;
    NormalEquations equations(guess.knots().size());
    add_prior(match.path, guess, first_knots, equations);
    add_smoothness(match.path, options, equations);
    if (options.wheels) add_shift(match.path, *options.wheels, equations);
    if (options.is_on_ground) add_level_motion(match.path, equations);
    add_points(points, fit, match.path, equations);
    const Eigen::LLT<Eigen::MatrixXd> factor(equations.information);
    if (factor.info() != Eigen::Success) return {guess, first_knots, 0};
    match.last_knots = information_of_last_two(factor);

    const KnotPath next = moved_by(match.path, -factor.solve(equations.gradient));
    const double step_m = largest_shift_m(next, match.path);
    match.path = next;
    if (radius.is_final() && step_m < 0.003) break;
    radius = radius.after_step(step_m);
  }
  return match;
}

}  // namespace slamlab
