#pragma once

#include "slam/systems/road_vector/polyline.h"

namespace slamlab {

/// A local map's boundaries in the global frame, and where they were seen from.
struct PlacedBoundaries {
  Vector2 viewpoint;
  Polylines2 lines;
};

/// Probes to the left and right of the path, every 0.25 m, for the innermost boundary that most of
/// the nearby maps have. Points that follow each other come as one line.
Polylines2 probe_boundaries(std::span<const Pose2> path, std::span<const PlacedBoundaries> maps);

/// One simple line for each boundary: where several passes saw it, the first counts.
Polylines2 merge_passes(const Polylines2& probed, double tolerance_m);

}  // namespace slamlab
