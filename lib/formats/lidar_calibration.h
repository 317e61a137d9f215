#pragma once

#include <filesystem>

#include "core/json.h"

namespace slamlab {

/// One unit's beams, as the keys of a spinning LiDAR. It reads a Velodyne calibration (.yaml),
/// Ouster metadata (.json, flat or nested), or a table of angles such as Hesai's.
Json read_lidar_calibration(const std::filesystem::path& file);

}  // namespace slamlab
