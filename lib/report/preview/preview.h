#pragma once

#include <string>

#include "sim/scenario/scenario.h"

namespace slamlab {

/// One HTML page that shows the scene, the path, the mounts and `scans` sweeps of each LiDAR.
std::string render_preview(const ScenarioRequest& request, size_t scans);

/// Stands in every preview, so that one can be told from a page of the user's.
inline constexpr const char* preview_mark = R"(<meta name="generator" content="lidargen preview">)";

}  // namespace slamlab
