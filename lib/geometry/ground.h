#pragma once

#include <optional>
#include <vector>

#include "geometry/cloud.h"
#include "geometry/pose.h"

namespace slamlab {

using Corners = std::array<Vector3, 3>;

/// The height of a triangle above or below `point`. Empty when the point is beside it.
std::optional<double> height_on(const Corners& triangle, const Vector3& point);

/// How far each point lies above the lowest in the five by five columns around its own, which are
/// `cell_m` wide. Where that is little, it is on the ground.
std::vector<float> heights_above_lowest(const Cloud& cloud, double cell_m);

}  // namespace slamlab
