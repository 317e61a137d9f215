#pragma once

#include "scene/generators/road_surfaces.h"

namespace slamlab {

/// Those parts of `edges` that have no carriageway beyond them, joined end to end.
std::vector<Polyline> trace_boundaries(const std::vector<LaneEdge>& edges,
                                       const Footprint& footprint);

}  // namespace slamlab
