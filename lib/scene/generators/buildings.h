#pragma once

#include "scene/scene_spec.h"

namespace slamlab {

/// An entry of "objects" that has the key "buildings". They stand on the terrains that were
/// generated before them.
Generator read_buildings(const Json& object, Realism realism);

}  // namespace slamlab
