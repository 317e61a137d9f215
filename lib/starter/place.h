#pragma once

#include "starter/starter.h"

namespace slamlab {

/// A scene without a rig, whose object is the file that `wish` names. Its paths are absolute.
Json scene_around_file(const StarterWish& wish);

/// Whether a scene's objects are of the kinds that lie under the sky.
bool has_landscape(const Json& scene);

}  // namespace slamlab
