#pragma once

#include <functional>
#include <optional>
#include "geometry/map_system.h"

namespace slamlab {

using PointMap = std::function<Vector3(const Vector3&)>;

/// Takes a map file's points into the world. With an origin and a known coordinate system they go
/// where they are on the Earth; else they only become metres. `file` is blamed.
PointMap map_to_world(const StatedSystem& stated, const std::optional<TangentFrame>& earth,
                      const Json& file);

}  // namespace slamlab
