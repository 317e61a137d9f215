#pragma once

#include <optional>

#include "slam/lidar3d/config.h"
#include "slam/registration/scan_matcher.h"

namespace slamlab {

/// LiDAR odometry: each scan is deskewed and matched, point to plane, against a local map.
class LidarOdometry {
 public:
  explicit LidarOdometry(const Lidar3dConfig& config);

  /// T_map_lidar at the scan's stamp, or nothing when the scan cannot be matched. The map's frame
  /// is the LiDAR's at the first scan.
  std::optional<Pose> add(const Scan& scan);

 private:
  /// A scan, thinned for the map and sampled for matching.
  struct Prepared {
    Time stamp;
    std::vector<ScanPoint> dense;
    std::vector<ScanPoint> sample;
    double begin_s = 0;
    double end_s = 0;
  };

  Prepared prepare(const Scan& scan) const;
  PlaneMap empty_map() const;
  KnotPath predict(const Prepared& scan) const;

  ScanMatch match_expecting(double abruptness, const Prepared& scan, double unseen_s) const;
  void start_map(const Prepared& first, const KnotPath& motion);
  void find_initial_motion(const Prepared& second);
  void update_map(const Prepared& scan);

  Lidar3dConfig config_;
  PlaneMap map_;
  std::optional<ScanMatch> latest_;
  Time latest_stamp_;
  std::optional<Prepared> first_scan_;  ///< Kept until the second shows how it was distorted.
  Pose T_map_inserted_ = Pose::Identity();
  Vector3 pruned_at_ = Vector3::Zero();
  size_t scans_inserted_ = 0;
  double abruptness_ = 1;
};

}  // namespace slamlab
