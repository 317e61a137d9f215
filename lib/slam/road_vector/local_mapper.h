#pragma once

#include "formats/trajectory.h"
#include "slam/road_vector/local_grid.h"
#include "slam/road_vector/local_map.h"
#include "slam/road_vector/virtual_scan.h"

namespace slamlab {

/// Fuses frames by dead reckoning, and vectorises each grid once it is full. No two maps share a
/// frame, so a match between them owes nothing to the reckoning.
class LocalMapper {
 public:
  /// Keeps a reference to `reckoned`.
  LocalMapper(const RoadVectorConfig& config, const Trajectory& reckoned)
      : config_(config), reckoned_(reckoned), scanner_(config), boundary_(config), tall_(config) {}

  /// Returns T_odom_body at its stamp. Empty where there is no odometry, or time runs backwards.
  std::optional<Pose> add(const Scan& scan);

  std::vector<LocalVectorMap> finish();

 private:
  void close_map();

  RoadVectorConfig config_;
  const Trajectory& reckoned_;
  VirtualScanner scanner_;
  LocalGrid boundary_;
  LocalGrid tall_;
  std::vector<LocalVectorMap> frames_;  ///< In the open grids, without lines.
  std::optional<LocalVectorMap> latest_;
  std::vector<LocalVectorMap> maps_;
};

}  // namespace slamlab
