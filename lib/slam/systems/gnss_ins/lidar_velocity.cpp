#include "slam/systems/gnss_ins/lidar_velocity.h"

#include "core/statistics.h"
#include "estimation/least_squares.h"
#include "estimation/registration/point_to_plane.h"
#include "geometry/voxels.h"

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
  const double limit_m = std::max(quantile(distances_m, kept_share), floor_m);
  std::erase_if(residuals,
                [&](const PlaneResidual& r) { return std::abs(r.distance_m) > limit_m; });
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

struct TrimmedMatch {
  Pose T_earlier_lidar;
  std::vector<PlaneResidual> residuals;
  Matrix6 information;
};

/// Trimmed point-to-plane ICP, held to `guess` where the scans say little.
TrimmedMatch match_trimmed(const PlaneMap& earlier, std::span<const Vector3> points,
                           const Vector3& viewpoint, const Pose& guess, double guess_error_m,
                           const GnssInsConfig& config) {
  // Without the ground, the scans say little of height and tilt; the IMU knows them well.
  constexpr double height_sigma_m = 0.005, rotation_sigma_rad = 1e-3, tolerance_m = 1e-3;
  constexpr int max_iterations = 20;
  const Vector6 sigma{config.along_sigma_m, config.along_sigma_m, height_sigma_m,
                      rotation_sigma_rad,   rotation_sigma_rad,   rotation_sigma_rad};
  const Matrix6 prior = sigma.cwiseAbs2().cwiseInverse().asDiagonal();
  TrimmedMatch match{guess};
  Pose& pose = match.T_earlier_lidar;
  PlanePairing pairing(PlanePairing::in(earlier), {guess_error_m, 0});
  const auto linearise = [&] {
    std::vector<Observation> seen;
    for (const Vector3& point : points)
      seen.push_back({pose * (point - viewpoint), pose.translation()});
    match.residuals = pairing.fit(seen).residuals;
    trim(match.residuals, config.kept_share, 2 * pairing.radius().at(0));
    NormalEquations<6> equations;
    equations.add_prior(pose_difference(pose, guess), prior);
    for (const auto& [point, r, w, J] : match.residuals) equations.add(J, r, w);
    return equations;
  };
  match.information = gauss_newton(max_iterations, linearise, [&](const Vector6& step) {
                        pose = moved_by(pose, step);
                        return pairing.has_converged(step, tolerance_m);
                      }).value_or(prior);
  return match;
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
  scan.landmarks = cluster_landmarks(scan.points, RangeImage(rays, scan.is_ground), config);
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
  constexpr size_t min_matches = 50;
  const Sample sample(later);
  const Eigen::Translation3d T_body_lidar(later.viewpoint);
  const auto [T_earlier_lidar, residuals, information] = match_trimmed(
      earlier, sample.points, later.viewpoint, guess * T_body_lidar, guess_error_m, config);
  double squares_m2 = 0;
  for (const PlaneResidual& residual : residuals) squares_m2 += std::pow(residual.distance_m, 2);
  // The noise in many normals can make a tunnel's walls seem to fix the way along it. The match's
  // own covariance is not fooled.
  return {(T_earlier_lidar * T_body_lidar.inverse()).translation(),
          adaptive_covariance(matched_landmarks(later, sample, residuals), config)
                  .topLeftCorner<2, 2>() +
              inverse_of(information).topLeftCorner<2, 2>(),
          residuals.size() >= min_matches &&
              squares_m2 < residuals.size() * std::pow(config.max_rmse_m, 2)};
}

}  // namespace slamlab
