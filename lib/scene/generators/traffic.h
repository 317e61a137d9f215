#pragma once

#include "scene/scene_spec.h"

namespace slamlab {

/// Adds cars that drive seeded routes for as long as the scene's robot moves. They do not react: a
/// car that would touch the robot is absent from the last time it is far away until the next.
void add_traffic(const RoadNetwork& roads, size_t cars, uint64_t seed, SceneSpec& scene);

}  // namespace slamlab
