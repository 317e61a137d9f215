#pragma once

#include <filesystem>
#include <span>
#include <string>

#include "clouds/cloud.h"

namespace slamlab {

/// Whether the extension is a cloud's alone. A .csv or .txt may hold a cloud too.
bool is_cloud_file(const std::filesystem::path& file);

/// PLY, PCD, LAS, KITTI's .bin, a PointCloud2 in a .cdr file, or a table. Points that are not
/// finite are dropped with a warning. Throws InputError.
Cloud read_cloud(const std::filesystem::path& file);

/// The content of a .ply, .pcd, .xyz or .csv file, by the extension of `file`. Given a distance for
/// each point, it adds that and a colour, from dark blue at zero to yellow at `max_distance_m`.
std::string format_cloud(const std::filesystem::path& file, const Cloud& cloud,
                         std::span<const double> distances_m = {}, double max_distance_m = 1);

}  // namespace slamlab
