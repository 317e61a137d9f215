#pragma once

#include "geometry/pose.h"
#include "io/mesh/mesh.h"

namespace slamlab {

/// Writes three vertices for each triangle, moved by `T_scene_mesh` and widened in its own plane by
/// a few float32 steps: 0.02 mm, and 0.05 mm more for each 100 m from the origin. Neighbours then
/// overlap, so no ray slips between them. Embree's own watertight mode does the same for a sixth
/// more casting time.
void write_padded_triangles(const MeshPart& part, const Eigen::Affine3d& T_scene_mesh,
                            Eigen::Vector3f* out);

}  // namespace slamlab
