#pragma once

#include <filesystem>
#include "formats/height_grid.h"

namespace slamlab {

struct TerrainFile {
  HeightGrid grid;  ///< In the file's own coordinates.
  int epsg = 0;     ///< Zero where the file does not say.
};

/// A GeoTIFF, an Esri ASCII grid, or the ground points of a LAS file, told apart by their content.
/// Points are gridded at `cell_m`, or by their density when that is zero.
TerrainFile read_terrain_file(const std::filesystem::path& file, double cell_m = 0);

TerrainFile read_geotiff(const std::filesystem::path& file);

}  // namespace slamlab
