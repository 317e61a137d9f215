#pragma once

#include "config/json.h"
#include "sim/sensors/lidar/lidar_config.h"

// The keys that say where a 3D LiDAR's beams go.
namespace slamlab {

/// Sets the config's pattern and head, and finishes `fields`.
void declare_pattern(const Fields& fields, LidarConfig& config);

/// Lays a sensor's own keys over those of its preset, and drops what they make obsolete.
Json override_lidar_preset(Json preset, const Json& overrides);

}  // namespace slamlab
