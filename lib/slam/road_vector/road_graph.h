#pragma once

#include "slam/graph/pose_graph.h"
#include "slam/road_vector/calibration.h"
#include "slam/road_vector/loop_matcher.h"

namespace slamlab {

/// Each map against the few before it, from where dead reckoning puts them.
std::vector<MapMatch> match_neighbours(std::span<const LocalVectorMap> maps, Matcher matcher);

/// The SE(2) pose graph of a drive's local maps.
class RoadGraph {
 public:
  /// Keeps a view of `maps`, which are not empty.
  RoadGraph(std::span<const LocalVectorMap> maps, std::span<const MapMatch> matches,
            const ReckoningCalibration& calibration, bool has_gyro);

  /// Goes along the drive once, and returns how many it found.
  size_t close_loops();

  const std::vector<Pose>& poses() const { return graph_.poses; }

 private:
  Pose2 pose_of(size_t map) const { return flattened(graph_.poses[map]); }
  Stretch stretch_about(size_t middle) const;
  void add(const MapMatch& match);

  std::span<const LocalVectorMap> maps_;
  PoseGraph graph_{.is_planar = true};
};

}  // namespace slamlab
