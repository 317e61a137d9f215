#pragma once

#include <functional>
#include <optional>

#include "core/pose.h"

namespace slamlab {

/// How far a built road lies above the level at which paths run, by its camber and waves. Empty
/// where there is no such road.
using RoadRise = std::function<std::optional<double>(const Vector3&)>;

}  // namespace slamlab
