#pragma once

#include "scene/generators/palette.h"
#include "scene/scene_spec.h"

namespace slamlab {

/// A straight stretch of pavement, from one end to the other.
using Walk = std::array<Vector3, 2>;

/// Adds a person who goes up and down each walk. They do not react, so a walk that the robot
/// crosses stays empty; and each is absent while the robot is too far away to see them.
void add_pedestrians(const std::vector<Walk>& walks, const Palette& palette, uint64_t seed,
                     SceneSpec& scene);

}  // namespace slamlab
