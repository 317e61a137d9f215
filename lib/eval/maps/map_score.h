#pragma once

#include <map>
#include "core/statistics.h"
#include "eval/maps/map_truth.h"

namespace slamlab {

struct MapScoring {
  double threshold_m = 0.05;  ///< A point of the map is right within this of the truth.
  double reach_m = 0.2;       ///< A right point covers its own object this far around.
  double slice_m = 0.3;  ///< A grid is held against what a 3D LiDAR saw within this of its height.
};

struct PartScore {
  std::vector<double> distances_m;  ///< Of the map's points that are nearest to this part.
  size_t right = 0;
  size_t seen = 0;  ///< Samples of the truth.
  size_t covered = 0;

  double precision() const { return distances_m.empty() ? 0 : 1.0 * right / distances_m.size(); }
  double completeness() const { return seen == 0 ? 0 : 1.0 * covered / seen; }
  double f_score() const;
};

struct MapScore {
  PartScore whole;  ///< Its distances are in the order of the map's points.
  std::map<std::string, PartScore> by_label;
  std::map<std::string, PartScore> by_name;
  Cloud covered_truth;
  Cloud missed_truth;
  double accuracy_m = 0;      ///< The mean distance from the map to the truth.
  double completeness_m = 0;  ///< The mean distance from what was seen to the map.

  double distance_m() const { return (accuracy_m + completeness_m) / 2; }
};

/// Scales and moves it into the world's frame. Grids and lines then lie at a height of zero.
void place_map(MapPoints& map, const Pose& T_world_map, double scale = 1);

/// `map` is in the world's frame, and not empty.
MapScore score_map(const Cloud& map, const MapTruth& truth, const MapScoring& scoring);

/// T_world_map. `estimate` is a trajectory in the map's frame, or empty for a map that is in the
/// world's frame or, if it `is_from_start`, in the body's first.
Pose place_by_estimate(const Stage& stage, const std::filesystem::path& estimate,
                       bool is_from_start);

}  // namespace slamlab
