#include "slam/lidar3d/odometry.h"

#include <algorithm>

#include "core/angles.h"
#include "slam/registration/thinning.h"

namespace slamlab {
namespace {

/// Lets the motion bend within a sweep, as it does in the hand or on rough ground.
constexpr int segments_per_sweep = 3;
constexpr size_t min_inliers = 50;

constexpr double max_blind_s = 0.6;
constexpr double max_abruptness = 8;

/// From `start` at time zero, by `step` in each `step_s`.
KnotPath steady_motion(const Pose& start, const Pose& step = Pose::Identity(), double step_s = 1) {
  return KnotPath({{0, start}, {step_s, start * step}});
}

}  // namespace

LidarOdometry::LidarOdometry(const Lidar3dConfig& config) : config_(config), map_(empty_map()) {}

std::optional<Pose> LidarOdometry::add(const Scan& scan) {
  Prepared prepared = prepare(scan);
  if (prepared.sample.size() < min_inliers) return std::nullopt;
  if (!latest_) {
    start_map(prepared, steady_motion(Pose::Identity()));
    first_scan_ = std::move(prepared);
    return Pose::Identity();
  }
  const double latest_end_s =
      to_seconds(latest_stamp_ - scan.stamp) + latest_->path.knots().back().time_s;
  if (scan.stamp <= latest_stamp_ || prepared.end_s < latest_end_s + 1e-4) return std::nullopt;
  if (first_scan_) find_initial_motion(prepared);

  const double unseen_s = std::min(prepared.end_s - latest_end_s, max_blind_s);
  ScanMatch match = match_expecting(abruptness_, prepared, unseen_s);
  if (match.inliers < 0.9 * latest_->inliers && abruptness_ < max_abruptness) {
    ScanMatch abrupt = match_expecting(max_abruptness, prepared, unseen_s);
    if (abrupt.inliers > 1.03 * match.inliers) match = std::move(abrupt);
  }
  if (match.inliers < std::max(min_inliers, prepared.sample.size() / 20)) {
    // The scan stays out of the map. If none fits for long, a new map starts from the last pose.
    if (unseen_s == max_blind_s) {
      start_map(prepared, steady_motion(latest_->path.knots().back().T_map_lidar));
      first_scan_ = std::move(prepared);
    }
    return std::nullopt;
  }
  // A turn that the prediction missed widens the search for the next few scans.
  const Pose surprise =
      predict(prepared).pose_at(prepared.end_s).inverse() * match.path.pose_at(prepared.end_s);
  const double turn_radps2 = 2 * rotation_angle_rad(surprise.linear()) / (unseen_s * unseen_s);
  abruptness_ =
      std::clamp(std::max(0.8 * abruptness_, 2 * turn_radps2 / config_.angular_acceleration_radps2),
                 1.0, max_abruptness);
  latest_ = std::move(match);
  latest_stamp_ = scan.stamp;
  update_map(prepared);
  return latest_->path.pose_at(0);
}

PlaneMap LidarOdometry::empty_map() const {
  return {config_.voxel_size_m, config_.plane_thickness_m};
}

LidarOdometry::Prepared LidarOdometry::prepare(const Scan& scan) const {
  std::vector<ScanPoint> points =
      crop_by_range(scan.points, config_.min_range_m, config_.max_range_m);
  Prepared prepared{.stamp = scan.stamp};
  if (points.empty()) return prepared;
  const auto [first, last] = std::ranges::minmax(points, {}, &ScanPoint::time_s);
  prepared.begin_s = first.time_s;
  prepared.end_s = last.time_s;
  if (!config_.deskew) {
    const float middle_s = (first.time_s + last.time_s) / 2;
    for (ScanPoint& point : points) point.time_s = middle_s;
    prepared.begin_s = prepared.end_s = middle_s;
  }
  const double spacing_m = config_.voxel_size_m / 2;
  prepared.dense = thin_by_voxel(points, spacing_m);
  prepared.sample = spread_sample(prepared.dense, spacing_m, config_.match_points);
  return prepared;
}

/// The latest two knots, then new ones up to the scan's end, at the latest speed.
KnotPath LidarOdometry::predict(const Prepared& scan) const {
  std::vector<Knot> knots(latest_->path.knots().end() - 2, latest_->path.knots().end());
  for (Knot& knot : knots) knot.time_s += to_seconds(latest_stamp_ - scan.stamp);
  const KnotPath steady(knots);
  const auto add_knot = [&](double time_s) { knots.push_back({time_s, steady.pose_at(time_s)}); };

  const double sweep_s = scan.end_s - scan.begin_s;
  const bool is_instant = sweep_s < 1e-3;
  if (!is_instant && scan.begin_s - knots.back().time_s > sweep_s / 2) add_knot(scan.begin_s);
  const double from_s = knots.back().time_s;
  const int segments = is_instant ? 1 : segments_per_sweep;
  for (int i = 1; i <= segments; ++i) add_knot(from_s + (scan.end_s - from_s) * i / segments);
  return KnotPath(std::move(knots));
}

/// `abruptness` scales the accelerations that are expected, and with them the search.
ScanMatch LidarOdometry::match_expecting(double abruptness, const Prepared& scan,
                                         double unseen_s) const {
  MatchOptions options{abruptness * config_.acceleration_mps2,
                       abruptness * config_.angular_acceleration_radps2};
  options.position_error_m = 1.5 * options.acceleration_mps2 * unseen_s * unseen_s;
  options.rotation_error_rad =
      std::min(options.angular_acceleration_radps2 * unseen_s * unseen_s, 0.3);
  return match_scan(scan.sample, map_, predict(scan), latest_->last_knots, options);
}

/// Makes a new map of the first scan, deskewed by `motion`.
void LidarOdometry::start_map(const Prepared& first, const KnotPath& motion) {
  map_ = empty_map();
  map_.insert(motion.deskew(first.dense));
  // The last knot is tied to the map. The one before it, and so the speed, is left open.
  const double before_s = first.end_s - 0.05;
  KnotPairInformation information = KnotPairInformation::Identity();
  information.bottomRightCorner<6, 6>() *= 1e4;
  latest_ = ScanMatch{
      KnotPath({{before_s, motion.pose_at(before_s)}, {first.end_s, motion.pose_at(first.end_s)}}),
      information, first.sample.size()};
  latest_stamp_ = first.stamp;
}

/// A recording may start at speed. Its first two scans are then distorted alike, so matching them
/// as rigid clouds gives the motion that deskews the first. Guesses of up to 30 m/s compete.
void LidarOdometry::find_initial_motion(const Prepared& second) {
  std::vector<ScanPoint> rigid = spread_sample(second.sample, config_.voxel_size_m, 1000);
  for (ScanPoint& point : rigid) point.time_s = 0;
  const double step_s = to_seconds(second.stamp - first_scan_->stamp);
  const Pose start = latest_->path.knots().back().T_map_lidar;
  const MatchOptions loose{.acceleration_mps2 = 100,
                           .angular_acceleration_radps2 = 100,
                           .position_error_m = 0.5,
                           .rotation_error_rad = 0.1};

  Pose step = Pose::Identity();
  size_t most_inliers = 0;
  for (int guess = 0; guess <= 24; ++guess) {
    const double distance_m = 10 * step_s * std::ceil(guess / 8.0);
    const Vector3 shift =
        distance_m * Vector3(std::cos(guess * pi / 4), std::sin(guess * pi / 4), 0);
    const KnotPath path(
        {{-2 * step_s, start}, {-step_s, start}, {0, start * Eigen::Translation3d(shift)}});
    const ScanMatch match = match_scan(rigid, map_, path, latest_->last_knots, loose);
    // In a bare corridor all guesses fit alike, and the slowest is the likeliest.
    if (match.inliers <= most_inliers + most_inliers / 50) continue;
    most_inliers = match.inliers;
    step = start.inverse() * match.path.pose_at(0);
  }
  start_map(*first_scan_, steady_motion(start, step, step_s));
  first_scan_.reset();
}

void LidarOdometry::update_map(const Prepared& scan) {
  // At rest, more scans add nothing, and would let the map creep along with the estimate.
  const Pose T_map_lidar = latest_->path.pose_at(scan.end_s);
  const Pose moved = T_map_inserted_.inverse() * T_map_lidar;
  const double shift_m = moved.translation().norm() + 3 * rotation_angle_rad(moved.linear());
  if (scans_inserted_ >= 3 && shift_m < config_.voxel_size_m) return;

  map_.insert(latest_->path.deskew(scan.dense));
  T_map_inserted_ = T_map_lidar;
  ++scans_inserted_;
  if ((T_map_lidar.translation() - pruned_at_).norm() > config_.max_range_m / 4) {
    pruned_at_ = T_map_lidar.translation();
    map_.forget_beyond(pruned_at_, config_.max_range_m);
  }
}

}  // namespace slamlab
