#pragma once

#include "formats/height_grid.h"
#include "scene/scene_spec.h"

namespace slamlab {

/// An entry of "objects" that has the key "terrain".
Generator read_terrain(const Json& object, Realism realism);

/// Two triangles for each cell that has all four heights.
MeshPart triangulate(const HeightGrid& grid);

}  // namespace slamlab
