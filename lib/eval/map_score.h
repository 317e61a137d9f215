#pragma once

#include "geometry/cloud.h"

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
  double f_score() const {
    return precision() > 0 ? 2 * precision() * completeness() / (precision() + completeness()) : 0;
  }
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

}  // namespace slamlab
