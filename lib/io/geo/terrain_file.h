#pragma once

#include <filesystem>
#include "geometry/height_grid.h"
#include "geometry/map_system.h"

namespace slamlab {

struct TerrainFile {
  HeightGrid grid;  ///< In the file's own coordinates.
  StatedSystem system;
};

/// A GeoTIFF, an Esri ASCII grid, or the ground points of a LAS file, told apart by their content.
/// Points are gridded at `cell_m`, or by their density when that is zero. `epsg`, unless it
/// is zero, replaces the system that the file or a .prj beside it states.
TerrainFile read_terrain_file(const std::filesystem::path& file, double cell_m = 0, int epsg = 0);

TerrainFile read_geotiff(const std::filesystem::path& file);

}  // namespace slamlab
