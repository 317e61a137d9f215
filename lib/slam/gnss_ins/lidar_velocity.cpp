#include "slam/gnss_ins/lidar_velocity.h"

#include <Eigen/Cholesky>
#include <algorithm>

#include "slam/gnss_ins/ground.h"
#include "slam/registration/plane_fit.h"
#include "slam/registration/thinning.h"

namespace slamlab {

namespace {

/// A small wall across the street counts for as much as a long one beside it.
struct Sample {
  std::vector<Vector3> points;
  std::vector<size_t> owners;

  explicit Sample(const LandmarkScan& scan) {
    constexpr size_t per_landmark = 40;
    for (size_t owner = 0; owner < scan.landmarks.size(); ++owner) {
      const std::vector<int>& members = scan.landmarks[owner].points;
      const size_t count = std::min(members.size(), per_landmark);
      for (size_t i = 0; i < count; ++i)
        points.push_back(scan.points[members[i * members.size() / count]]);
      owners.resize(points.size(), owner);
    }
  }
};

/// Drops the farthest, but none within `floor_m`: those may be the few that see the guess's error.
void trim(std::vector<PlaneResidual>& residuals, double kept_share, double floor_m) {
  if (residuals.empty()) return;
  std::vector<double> distances_m(residuals.size());
  std::ranges::transform(residuals, distances_m.begin(),
                         [](const PlaneResidual& r) { return std::abs(r.distance_m); });
  const auto last =
      distances_m.begin() + static_cast<ptrdiff_t>(kept_share * (residuals.size() - 1));
  std::ranges::nth_element(distances_m, last);
  std::erase_if(residuals, [&](const PlaneResidual& r) {
    return std::abs(r.distance_m) > std::max(*last, floor_m);
  });
}

/// Those of which at least half the sample lies on the earlier scan.
std::vector<const Landmark*> matched_landmarks(const LandmarkScan& scan, const Sample& sample,
                                               std::span<const PlaneResidual> residuals) {
  std::vector<int> balance(scan.landmarks.size());
  for (const size_t owner : sample.owners) --balance[owner];
  for (const PlaneResidual& residual : residuals)
    balance[sample.owners[residual.point]] +=
        std::abs(residual.distance_m) < 2 * SearchRadius::final_m ? 2 : 0;
  std::vector<const Landmark*> matched;
  for (size_t i = 0; i < balance.size(); ++i) {
    if (balance[i] >= 0) matched.push_back(&scan.landmarks[i]);
  }
  return matched;
}

}  // namespace

LandmarkScan find_landmarks(std::span<const ScanPoint> points, const KnotPath& motion,
                            const Vector3& viewpoint, const GnssInsConfig& config) {
  LandmarkScan scan{viewpoint};
  scan.points.reserve(points.size());
  for (const Observation& seen : motion.deskew(points))
    scan.points.emplace_back(seen.point - viewpoint);
  scan.is_ground = find_ground(scan.points, config);
  std::vector<Vector3> rays(points.size());
  std::ranges::transform(points, rays.begin(), position_of);
  for (Cluster& cluster : find_clusters(scan.points, RangeImage(rays, scan.is_ground), config))
    std::ranges::move(cluster.landmarks, std::back_inserter(scan.landmarks));
  for (Vector3& point : scan.points) point += viewpoint;
  return scan;
}

PlaneMap planes_of(const LandmarkScan& scan) {
  constexpr double voxel_m = 0.3, max_thickness_m = 0.04;
  std::vector<ScanPoint> points;
  for (const Landmark& landmark : scan.landmarks) {
    for (const int point : landmark.points) points.push_back(scan_point_at(scan.points[point]));
  }
  std::vector<Observation> seen;
  for (const ScanPoint& point : thin_by_voxel(points, voxel_m / 2))
    seen.push_back({position_of(point), scan.viewpoint});
  PlaneMap map(voxel_m, max_thickness_m);
  map.insert(seen);
  return map;
}

Matrix3 adaptive_covariance(std::span<const Landmark* const> landmarks,
                            const GnssInsConfig& config) {
  const double firm = 1 / std::pow(config.across_sigma_m, 2),
               loose = 1 / std::pow(config.along_sigma_m, 2);
  Matrix3 information = (landmarks.empty() ? loose : 0) * Matrix3::Identity();
  for (const Landmark* landmark : landmarks) {
    const Matrix3 along = landmark->axis * landmark->axis.transpose(),
                  around = Matrix3::Identity() - along;
    information += landmark->kind == Landmark::Kind::surface
                       ? Matrix3(firm * along + loose * around)
                       : Matrix3(loose * along + firm * around);
  }
  return information.inverse();
}

Displacement register_scans(const PlaneMap& earlier, const LandmarkScan& later, const Pose& guess,
                            double guess_error_m, const GnssInsConfig& config) {
  // Without the ground, the scans say little of height and tilt; the IMU knows them well.
  constexpr double height_sigma_m = 0.005, rotation_sigma_rad = 1e-3;
  constexpr size_t min_matches = 50;
  const Vector6 prior = (Vector6() << config.along_sigma_m, config.along_sigma_m, height_sigma_m,
                         Vector3::Constant(rotation_sigma_rad))
                            .finished()
                            .cwiseAbs2()
                            .cwiseInverse();
  const Sample sample(later);
  const Eigen::Translation3d to_lidar(later.viewpoint);
  const Pose start = guess * to_lidar;
  Pose pose = start, searched_at = start;
  SearchRadius radius{guess_error_m, 0};
  Planes planes;
  PlaneFit fit;
  Eigen::LLT<Eigen::MatrixXd> factor;
  for (int iteration = 0; iteration < 20; ++iteration) {
    std::vector<Observation> seen;
    for (const Vector3& point : sample.points)
      seen.push_back({pose * (point - later.viewpoint), pose.translation()});
    if (planes.empty() ||
        reach_of(pose_difference(pose, searched_at)) > 2 * SearchRadius::final_m) {
      planes = find_planes(seen, earlier);
      searched_at = pose;
    }
    fit = fit_to_planes(seen, planes, radius);
    trim(fit.residuals, config.kept_share, 2 * radius.at(0));
    Matrix6 information = prior.asDiagonal();
    Vector6 gradient = prior.cwiseProduct(pose_difference(pose, start));
    for (const PlaneResidual& residual : fit.residuals) {
      information.noalias() += residual.weight * residual.slope * residual.slope.transpose();
      gradient += residual.weight * residual.distance_m * residual.slope;
    }
    const Vector6 step =
        -factor.compute(Eigen::MatrixXd(information)).solve(Eigen::VectorXd(gradient));
    pose = moved_by(pose, step);
    if (radius.is_final() && reach_of(step) < 1e-3) break;
    radius = radius.after_step(reach_of(step));
  }

  double squares_m2 = 0;
  for (const PlaneResidual& residual : fit.residuals)
    squares_m2 += residual.distance_m * residual.distance_m;
  // The noise in many normals can make a tunnel's walls seem to fix the way along it. The match's
  // own covariance is not fooled.
  Eigen::Matrix2d covariance =
      adaptive_covariance(matched_landmarks(later, sample, fit.residuals), config)
          .topLeftCorner<2, 2>();
  for (const int axis : {0, 1})
    covariance.col(axis) +=
        Eigen::VectorXd(factor.solve(Eigen::VectorXd(Vector6::Unit(axis)))).head<2>();
  return {(pose * to_lidar.inverse()).translation(), covariance,
          fit.residuals.size() >= min_matches &&
              squares_m2 < fit.residuals.size() * std::pow(config.max_rmse_m, 2)};
}

}  // namespace slamlab
