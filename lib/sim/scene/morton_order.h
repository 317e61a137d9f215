#pragma once

#include <optional>

#include "geometry/pose.h"
#include "io/mesh/mesh.h"

namespace slamlab {

/// Embree can build a tree by sorting triangles along a Morton curve, many times faster than by
/// surface areas. Such a tree serves well enough if the triangles are of one size, as a scan's or a
/// terrain's are, and if the curve's cells are cubes. Embree stretches them to the bounds.
///
/// Returns the point that makes the bounds of a huge and even part a cube, and nothing for a part
/// that is better off with the usual tree.
std::optional<Eigen::Vector3f> corner_for_morton_order(const MeshPart& part,
                                                       const Eigen::Affine3d& T_scene_mesh);

}  // namespace slamlab
