#pragma once

#include <filesystem>
#include "clouds/cloud.h"
#include "scene/scene_spec.h"

namespace slamlab {

/// A map of any kind, as points.
struct MapPoints {
  enum class Kind { cloud, grid, lines };

  Kind kind = Kind::cloud;
  Cloud points;
};

/// By its extension: a map_server's .yaml gives its occupied cells, a .geojson points along its
/// lines, and anything else is a cloud.
MapPoints read_map(const std::filesystem::path& file);
MapPoints::Kind kind_of_map(const std::filesystem::path& file);

/// Every 5 cm, at a height of zero.
Cloud points_along(const Polyline& line);

/// Seen from above, floors hide all else. These are the places where a cloud has points at many
/// heights.
Cloud upright_parts(const Cloud& cloud);

}  // namespace slamlab
