#pragma once

#include <span>

#include "scene/mesh/mesh.h"

// Assimp keeps vertices in float32, which rounds map coordinates to centimetres. So the three
// formats in which surveys arrive are read here, and the scene-graph formats by Assimp.
namespace slamlab {

Mesh read_obj(const std::filesystem::path& file);
Mesh read_stl(const std::filesystem::path& file);
Mesh read_with_assimp(const std::filesystem::path& file);

/// Appends the triangles of flat polygons, convex or not. `corners` indexes part.vertices, for one
/// polygon after another.
void add_polygons(std::span<const uint32_t> sizes, std::span<const uint32_t> corners,
                  MeshPart& part);

}  // namespace slamlab
