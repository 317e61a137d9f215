#pragma once

#include "eval/map_score.h"
#include "map_eval/map_truth.h"

namespace slamlab {

/// Scales and moves it into the world's frame. Grids and lines then lie at a height of zero.
void place_map(MapPoints& map, const Pose& T_world_map, double scale = 1);

/// `map` is in the world's frame, and not empty.
MapScore score_map(const Cloud& map, const MapTruth& truth, const MapScoring& scoring);

/// T_world_map. `estimate` is a trajectory in the map's frame, or empty for a map that is in the
/// world's frame or, if it `is_from_start`, in the body's first.
Pose place_by_estimate(const Stage& stage, const std::filesystem::path& estimate,
                       bool is_from_start);

}  // namespace slamlab
