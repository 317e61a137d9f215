#pragma once

#include <filesystem>

#include "slam/road_vector/polyline.h"

namespace slamlab {

/// map.geojson, and map.svg with the path.
void write_vector_map(const std::filesystem::path& folder, const Polylines2& boundaries,
                      const Polyline2& path);

}  // namespace slamlab
