#pragma once

#include <map>
#include "maps/map_file.h"
#include "metrics/statistics.h"

namespace slamlab {

class Stage;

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
};

struct MapScore {
  PartScore whole;  ///< Its distances are in the order of the map's points.
  std::map<std::string, PartScore> by_label;
  std::map<std::string, PartScore> by_name;
  Cloud covered_truth;
  Cloud missed_truth;
};

/// `map` is in the world's frame. Grids and lines are compared as seen from above; lines with the
/// road boundaries.
MapScore score_map(const MapPoints& map, const Stage& stage, const MapScoring& scoring);

}  // namespace slamlab
