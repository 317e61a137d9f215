#include "slam/registration/scan_matcher.h"

#include <tbb/parallel_for.h>

#include <Eigen/Cholesky>

namespace slamlab {
namespace {

using Vector6 = Eigen::Matrix<double, 6, 1>;
using Vector12 = Eigen::Matrix<double, 12, 1>;
using Planes = std::vector<std::optional<Plane>>;

/// Added to each plane's own thickness. It stands for the errors that neighbouring points share.
constexpr double base_sigma_m = 0.02;
constexpr double final_radius_m = 0.05;

/// How far from its plane a point may lie and still pull. An error in rotation moves far points
/// most, so near ones stay too tight to snap onto a neighbouring surface.
struct SearchRadius {
  double position_m;
  double rotation_rad;

  double at(double lever_m) const { return final_radius_m + position_m + lever_m * rotation_rad; }
  bool is_final() const { return position_m == 0 && rotation_rad == 0; }
  SearchRadius narrowed() const {
    return at(10) < 3 * final_radius_m ? SearchRadius{0, 0}
                                       : SearchRadius{position_m / 2, rotation_rad / 2};
  }
};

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

Vector6 difference(const Pose& a, const Pose& b) {
  return (Vector6() << a.translation() - b.translation(),
          rotation_log(a.linear() * b.linear().transpose()))
      .finished();
}

void add_prior(const KnotPath& path, const KnotPath& guess, const KnotPairInformation& information,
               NormalEquations& equations) {
  Vector12 error;
  error << difference(path.knots()[0].T_map_lidar, guess.knots()[0].T_map_lidar),
      difference(path.knots()[1].T_map_lidar, guess.knots()[1].T_map_lidar);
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
        difference(knots[i + 2].T_map_lidar, knots[i + 1].T_map_lidar) / after_s -
        difference(knots[i + 1].T_map_lidar, knots[i].T_map_lidar) / before_s;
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

/// Returns the number of points that lie on their planes.
size_t add_points(std::span<const ScanPoint> points, const Planes& planes, const KnotPath& path,
                  const SearchRadius& radius, NormalEquations& equations) {
  size_t inliers = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    if (!planes[i]) continue;
    const Plane& plane = *planes[i];
    const Observation seen = path.deskew(points[i]);
    const double distance_m = plane.normal.dot(seen.point - plane.centre);
    inliers += std::abs(distance_m) < 2 * final_radius_m ? 1 : 0;
    const Vector3 lever = (seen.point - seen.viewpoint).cross(plane.normal);
    const double geman_mcclure =
        1 / std::pow(1 + std::pow(distance_m / radius.at(lever.norm()), 2), 2);
    // A thick plane is more often a corner than a noisy wall, and then it is biased too.
    const double weight =
        geman_mcclure / (std::pow(base_sigma_m, 2) + std::pow(5 * plane.thickness_m, 2));

    const auto [segment, fraction] = path.place_of(points[i].time_s);
    Vector6 by_pose;
    by_pose << plane.normal, lever;
    Vector12 jacobian;
    jacobian << (1 - fraction) * by_pose, fraction * by_pose;
    const Eigen::Index at = offset_of(segment);
    equations.information.block<12, 12>(at, at).noalias() +=
        (weight * jacobian).lazyProduct(jacobian.transpose());
    equations.gradient.segment<12>(at) += weight * distance_m * jacobian;
  }
  return inliers;
}

Planes find_planes(std::span<const ScanPoint> points, const PlaneMap& map, const KnotPath& path) {
  Planes planes(points.size());
  tbb::parallel_for(size_t{0}, points.size(),
                    [&](size_t i) { planes[i] = map.plane_at(path.deskew(points[i])); });
  return planes;
}

KnotPath moved_by(const KnotPath& path, const Eigen::VectorXd& step) {
  std::vector<Knot> knots = path.knots();
  for (size_t i = 0; i < knots.size(); ++i) {
    Pose& pose = knots[i].T_map_lidar;
    pose = make_pose(Quaternion(rotation_exp(step.segment<3>(offset_of(i) + 3)) * pose.linear()),
                     pose.translation() + step.segment<3>(offset_of(i)));
  }
  return KnotPath(std::move(knots));
}

/// How far any knot has moved a point 10 m away.
double largest_shift_m(const KnotPath& a, const KnotPath& b) {
  double shift_m = 0;
  for (size_t i = 0; i < a.knots().size(); ++i) {
    const Vector6 step = difference(a.knots()[i].T_map_lidar, b.knots()[i].T_map_lidar);
    shift_m = std::max(shift_m, step.head<3>().norm() + 10 * step.tail<3>().norm());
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
  constexpr int max_iterations = 25;
  ScanMatch match{guess, first_knots, 0};
  KnotPath searched_at = guess;
  Planes planes = find_planes(points, map, guess);
  SearchRadius radius{options.position_error_m, options.rotation_error_rad};
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    NormalEquations equations(guess.knots().size());
    add_prior(match.path, guess, first_knots, equations);
    add_smoothness(match.path, options, equations);
    match.inliers = add_points(points, planes, match.path, radius, equations);
    const Eigen::LLT<Eigen::MatrixXd> factor(equations.information);
    if (factor.info() != Eigen::Success) return {guess, first_knots, 0};
    match.last_knots = information_of_last_two(factor);

    const KnotPath next = moved_by(match.path, -factor.solve(equations.gradient));
    const double step_m = largest_shift_m(next, match.path);
    match.path = next;
    if (radius.is_final() && step_m < 0.003) break;
    // The radius shrinks once the fit has settled within it, which sheds the false matches.
    if (step_m < 0.25 * radius.at(10)) radius = radius.narrowed();
    if (largest_shift_m(next, searched_at) > 2 * final_radius_m) {
      planes = find_planes(points, map, next);
      searched_at = next;
    }
  }
  return match;
}

}  // namespace slamlab
