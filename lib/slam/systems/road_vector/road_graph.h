#pragma once

#include "estimation/pose_graph.h"
#include "slam/systems/road_vector/line_matcher.h"
#include "slam/systems/road_vector/loop_matcher.h"
#include "slam/systems/road_vector/polyline.h"

namespace slamlab {

struct MapMatch {
  size_t from;
  size_t to;
  LineMatch match;
};

/// The constant errors of dead reckoning. Known, they carry it along roads whose lines say nothing.
class ReckoningCalibration {
 public:
  ReckoningCalibration() = default;
  /// By robust least squares over matches between nearby maps.
  ReckoningCalibration(std::span<const LocalVectorMap> maps, std::span<const MapMatch> matches);

  bool is_fitted() const { return !corrections_.isZero(0); }
  double distance_error() const { return -corrections_.x(); }

  /// T_from_to, corrected.
  Pose2 step(const LocalVectorMap& from, const LocalVectorMap& to) const;

  /// x, y and yaw of the match, in the frame where the corrected reckoning expects it.
  Vector3 miss_of(const MapMatch& match, std::span<const LocalVectorMap> maps) const;

 private:
  Vector3 corrections_ =
      Vector3::Zero();  ///< Shares of the distance and the turn, and a turn rate.
};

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
  /// The shortest way from each earlier map to this one, along the drive and through loops.
  std::vector<double> ways_to_m(size_t map) const;
  std::optional<MapMatch> loop_within(size_t from, size_t to, const SearchWindow& window) const;
  /// With the nearest earlier pass, about where the graph has it.
  std::optional<MapMatch> near_loop(size_t to, const std::vector<double>& ways_m) const;
  /// With any pass that the drift may have moved out of that reach. The stretch that follows has to
  /// confirm it.
  std::optional<MapMatch> far_loop(size_t to, const std::vector<double>& ways_m) const;
  void add(const MapMatch& match);

  std::span<const LocalVectorMap> maps_;
  PoseGraph graph_{.is_planar = true};
  std::vector<GraphEdge> loops_;
};

}  // namespace slamlab
