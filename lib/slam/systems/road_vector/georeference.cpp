#include "slam/systems/road_vector/georeference.h"

#include "core/angles.h"
#include "core/statistics.h"
#include "estimation/kernels.h"
#include "slam/systems/road_vector/polyline.h"

namespace slamlab {

namespace {

struct Tie {
  Vector2 in_map;
  Vector2 in_enu;
  double sigma_m;
  double weight = 1 / (sigma_m * sigma_m);
};

/// With a and b about their weighted means, yaw = atan2(Σ w a × b, Σ w a · b). Its sigma is taken
/// as that of one fix over their spread, since their errors are common and do not average out.
std::optional<Pose2> fit_ties(const std::vector<Tie>& ties, std::optional<double> known_yaw_rad) {
  constexpr double max_yaw_sigma_rad = to_radians(3);
  double total = 0, sine = 0, cosine = 0, spread_m2 = 0, variance_m2 = 0;
  Vector2 map_mean = Vector2::Zero(), enu_mean = Vector2::Zero();
  for (const Tie& tie : ties) total += tie.weight;
  for (const Tie& tie : ties) {
    map_mean += tie.weight / total * tie.in_map;
    enu_mean += tie.weight / total * tie.in_enu;
  }
  for (const Tie& tie : ties) {
    const Vector2 a = tie.in_map - map_mean, b = tie.in_enu - enu_mean;
    sine += tie.weight * cross(a, b);
    cosine += tie.weight * a.dot(b);
    spread_m2 += tie.weight * a.squaredNorm();
    variance_m2 += tie.weight * tie.sigma_m * tie.sigma_m;
  }
  const bool gives_yaw = variance_m2 < spread_m2 * max_yaw_sigma_rad * max_yaw_sigma_rad;
  if (!gives_yaw && !known_yaw_rad) return std::nullopt;
  const Eigen::Rotation2Dd turn(gives_yaw ? std::atan2(sine, cosine) : *known_yaw_rad);
  return make_pose2(enu_mean - turn * map_mean, turn.angle());
}

}  // namespace

Geodetic Georeference::place_of(const Vector2& point) const {
  const Vector2 enu = T_enu_map * point;
  return earth.to_geodetic({enu.x(), enu.y(), 0});
}

std::optional<Georeference> georeference(const Trajectory& path, const Aids& aids) {
  constexpr int iterations = 10;
  constexpr double map_sigma_m = 0.1;
  constexpr std::chrono::seconds max_gap(1);
  if (aids.fixes.empty()) return std::nullopt;
  const TangentFrame earth(aids.fixes.front().place);
  std::vector<Tie> ties;
  for (const GnssFix& fix : aids.fixes) {
    // A fix may come just before the first scan.
    const Time stamp = std::clamp(fix.stamp, path.stamps.front(), path.stamps.back());
    const std::optional<Pose> T_map_body = path.pose_at(stamp, max_gap);
    if (!T_map_body || abs(stamp - fix.stamp) > std::chrono::milliseconds(200)) continue;
    ties.push_back({(*T_map_body * aids.antenna_m).head<2>(), earth.to_world(fix.place).head<2>(),
                    std::sqrt(fix.covariance_enu(0, 0) + fix.covariance_enu(1, 1) +
                              map_sigma_m * map_sigma_m)});
  }
  if (ties.empty()) return std::nullopt;
  std::optional<double> imu_yaw_rad;
  if (aids.R_enu_imu)
    imu_yaw_rad = yaw_of(make_pose(*aids.R_enu_imu, Vector3::Zero()) * aids.T_body_imu.inverse() *
                         path.poses.front().inverse());

  std::optional<Georeference> found;
  for (int i = 0; i < iterations; ++i) {
    const std::optional<Pose2> T_enu_map = fit_ties(ties, imu_yaw_rad);
    if (!T_enu_map) break;
    std::vector<double> misses_m;
    misses_m.reserve(ties.size());
    for (const Tie& tie : ties) misses_m.push_back((*T_enu_map * tie.in_map - tie.in_enu).norm());
    found = {earth, *T_enu_map, Statistics::of(misses_m).median};
    for (size_t k = 0; k < ties.size(); ++k)
      ties[k].weight = cauchy(misses_m[k], std::max(found->median_miss_m, ties[k].sigma_m)) /
                       (ties[k].sigma_m * ties[k].sigma_m);
  }
  return found;
}

}  // namespace slamlab
