#pragma once

#include <functional>
#include <optional>
#include "core/earth.h"

namespace slamlab {

using PointMap = std::function<Vector3(const Vector3&)>;

/// Takes a map file's points into the world. With an origin and a known coordinate system they go
/// where they are on the Earth; else they are taken for the world's metres. `epsg` is zero when
/// unknown, and `file` is blamed.
PointMap map_to_world(int epsg, const std::optional<TangentFrame>& earth, const Json& file);

}  // namespace slamlab
