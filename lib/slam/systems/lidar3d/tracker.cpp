#include "slam/systems/lidar3d/tracker.h"

#include "geometry/sampling.h"
#include "geometry/voxels.h"

namespace slamlab {

PreparedScan prepare_scan(const Scan& scan, const Lidar3dConfig& config) {
  std::vector<ScanPoint> points =
      crop_by_range(scan.points, config.min_range_m, config.max_range_m);
  PreparedScan prepared{.stamp = scan.stamp};
  if (points.empty()) return prepared;
  const auto [first, last] = std::ranges::minmax(points, {}, &ScanPoint::time_s);
  prepared.begin_s = first.time_s;
  prepared.end_s = last.time_s;
  if (!config.deskew) {
    const float middle_s = (first.time_s + last.time_s) / 2;
    for (ScanPoint& point : points) point.time_s = middle_s;
    prepared.begin_s = prepared.end_s = middle_s;
  }
  // More points than this cost time and add little.
  GoldenSieve sieve(20.0 * config.match_points / points.size());
  std::erase_if(points, [&](const ScanPoint&) { return !sieve.keeps_next(); });
  const double spacing_m = config.voxel_size_m / 2;
  prepared.dense = thin_by_voxel(points, spacing_m);
  prepared.sample = spread_sample(prepared.dense, spacing_m, config.match_points);
  return prepared;
}

bool LocalMap::wants_scan_at(const Pose& T_map_lidar) const {
  const Pose moved = T_map_inserted_.inverse() * T_map_lidar;
  return scans_ < 4 || moved.translation().norm() + 3 * rotation_angle_rad(moved.linear()) >=
                           config_.voxel_size_m;
}

std::vector<Observation> LocalMap::insert(const PreparedScan& scan, const KnotPath& path) {
  std::vector<Observation> points = path.deskew(scan.dense);
  planes_.insert(points);
  if (config_.learns_roughness) planes_.learn_roughness(path.deskew(scan.sample));
  T_map_inserted_ = path.pose_at(scan.end_s);
  ++scans_;
  if ((T_map_inserted_.translation() - pruned_at_).norm() >= config_.max_range_m / 4) {
    pruned_at_ = T_map_inserted_.translation();
    planes_.forget_beyond(pruned_at_, config_.max_range_m);
  }
  return points;
}

}  // namespace slamlab
