#pragma once

#include "scene/scene_spec.h"

namespace slamlab {

/// An entry of "objects" that has the key "opendrive". Its roads are added to `scene` at once.
Generator read_road_world(const Json& object, Realism realism, SceneSpec& scene);

}  // namespace slamlab
