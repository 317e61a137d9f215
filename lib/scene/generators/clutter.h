#pragma once

#include "scene/scene_spec.h"

namespace slamlab {

/// The value of a scene's "clutter": furniture for the rooms around the robot's path. Each piece
/// belongs to its place, so another path finds the same ones, apart from those in its way.
Furnishing read_clutter(const Json& clutter, Realism realism);

}  // namespace slamlab
