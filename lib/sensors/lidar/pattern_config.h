#pragma once

#include <memory>
#include <string>
#include <vector>

#include "core/json.h"
#include "sensors/lidar/beam_pattern.h"

// The keys that say where a 3D LiDAR's beams go.
namespace slamlab {

/// Those of the pattern that `settings` names.
std::vector<std::string> pattern_keys(const Json& settings);
std::shared_ptr<const BeamPattern> read_pattern(const Json& settings, double rate_hz);

/// Lays a sensor's own keys over those of its preset, and drops what they make obsolete.
Json override_lidar_preset(Json preset, const Json& overrides);

}  // namespace slamlab
