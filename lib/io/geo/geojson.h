#pragma once

#include <filesystem>
#include <vector>
#include "config/json.h"
#include "io/cloud/cloud_file.h"

namespace slamlab {

using PointChain = std::vector<Point>;

struct GeoFeature {
  std::vector<PointChain> rings;  ///< The outlines and holes of its polygons.
  std::vector<PointChain> lines;
  Json properties;  ///< An object.
};

struct GeoJson {
  std::vector<GeoFeature> features;
  int epsg = 0;  ///< Where the file names its coordinate system.
};

/// Points are left out. Where a position has no height, it is NaN.
GeoJson read_geojson(const std::filesystem::path& file);

/// A LineString for each chain. Four decimals suit metres, and eight suit degrees.
std::string format_geojson(const std::vector<PointChain>& lines, int decimals = 4);

}  // namespace slamlab
