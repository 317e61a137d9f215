#pragma once

#include "formats/height_grid.h"
#include "scene/generators/map_placement.h"
#include "scene/scene_spec.h"

namespace slamlab {

/// Heights, and where their posts are in the frame of the object.
struct Relief {
  HeightGrid grid;
  PointMap place = [](const Vector3& post) { return post; };
};

/// The value of "terrain" when it is a file's name, or has the key "file". It is checked at once,
/// and read when the result is called.
std::function<Relief(SceneSpec&)> read_surveyed_terrain(const Json& terrain);

}  // namespace slamlab
