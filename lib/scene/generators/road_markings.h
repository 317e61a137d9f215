#pragma once

#include "motion/road/road.h"
#include "scene/mesh/mesh.h"

namespace slamlab {

class RoadRelief;

/// Dashes between driving lanes, and a solid line along their outer edges. Junctions have none.
/// `relief` is null for a road that lies as it is mapped.
MeshPart paint_markings(const RoadNetwork& roads, const RoadRelief* relief);

}  // namespace slamlab
