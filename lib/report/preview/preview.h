#pragma once

#include <string>

#include "sim/scenario/scenario.h"

namespace slamlab {

/// One HTML page that shows the scene, the path, the mounts and `scans` sweeps of each LiDAR.
/// Without a trajectory, the robot stands on the floor or a road. `route_command` is the
/// `lidargen route` for this scene, to which the page adds its waypoints.
std::string render_preview(const ScenarioRequest& request, size_t scans,
                           const std::string& route_command);

/// Stands in every preview, so that one can be told from a page of the user's.
inline constexpr const char* preview_mark = R"(<meta name="generator" content="lidargen preview">)";

}  // namespace slamlab
