#pragma once

#include "scene/generators/palette.h"
#include "scene/scene_spec.h"

namespace slamlab {

class RoadRelief;

/// Adds cars that drive seeded routes for as long as the scene's robot moves. They do not react: a
/// car that would touch the robot is absent from the last time it is far away until the next.
/// `relief` is null for a road that lies as it is mapped.
void add_traffic(const RoadNetwork& roads, const RoadRelief* relief, size_t cars,
                 const Palette& palette, uint64_t seed, SceneSpec& scene);

}  // namespace slamlab
