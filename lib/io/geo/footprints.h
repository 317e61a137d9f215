#pragma once

#include "geometry/map_system.h"
#include "io/geo/geojson.h"

namespace slamlab {

struct Footprints {
  std::vector<GeoFeature> features;  ///< Each has rings, and its properties' names in lower case.
  StatedSystem system;
};

/// The polygons of a GeoJSON file or a Shapefile, or the buildings of OpenStreetMap's XML, which
/// may be packed. `epsg`, unless it is zero, replaces the file's system. Throws InputError when
/// there is none.
Footprints read_footprints(const std::filesystem::path& file, int epsg = 0);

/// By its extension.
bool is_footprint_file(const std::filesystem::path& file);

Footprints read_osm_buildings(const std::filesystem::path& file);
Footprints read_shapefile(const std::filesystem::path& file);

}  // namespace slamlab
