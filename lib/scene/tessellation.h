#pragma once

#include <functional>

#include "scene/scene.h"

namespace slamlab {

using Corners = std::array<Vector3, 3>;

/// Visits an object's triangles and their surfaces, in the frame in which it is placed. A sphere or
/// a cylinder gets `sides` of them around.
void for_each_triangle(const SceneObject& object, int sides,
                       const std::function<void(const Corners&, uint32_t)>& visit);

}  // namespace slamlab
