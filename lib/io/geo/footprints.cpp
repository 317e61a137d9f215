#include "io/geo/footprints.h"

#include <cmath>

#include "core/error.h"
#include "core/files.h"
#include "core/text.h"

namespace slamlab {

namespace {

/// A file that names no system may be in degrees or in metres, but no building is a whole degree
/// wide.
bool is_in_degrees(const Footprints& content) {
  return std::ranges::all_of(content.features, [](const GeoFeature& feature) {
    return std::ranges::all_of(feature.rings, [](const PointChain& ring) {
      return std::ranges::all_of(ring, [&](const Point& p) {
        return std::abs(p[1]) <= 90 && std::hypot(p[0] - ring[0][0], p[1] - ring[0][1]) < 0.5;
      });
    });
  });
}

bool is_osm_file(const std::filesystem::path& file) {
  return extension_of(file) == ".osm" || extension_of(file.stem()) == ".osm" ||
         extension_of(file) == ".pbf";
}

Footprints read_any_footprints(const std::filesystem::path& file) {
  if (is_osm_file(file)) return read_osm_buildings(file);
  if (extension_of(file) == ".shp") return read_shapefile(file);
  GeoJson content = read_geojson(file);
  return {std::move(content.features), {.epsg = content.epsg}};
}

}  // namespace

Footprints read_footprints(const std::filesystem::path& file, int epsg) {
  Footprints content = read_any_footprints(file);
  std::erase_if(content.features, [](const GeoFeature& feature) { return feature.rings.empty(); });
  if (content.features.empty())
    throw InputError("{}: found no polygon, expected footprints", file.string());
  for (GeoFeature& feature : content.features) {
    for (const PointChain& ring : feature.rings) {
      if (ring.size() < 3)
        throw InputError("{}: found an outline of {}, expected at least three", file.string(),
                         count_of(ring.size(), "point"));
    }
    Json::Object properties = feature.properties.object();
    for (auto& property : properties) property.first = lower_case(property.first);
    feature.properties = std::move(properties);
  }
  if (epsg != 0) content.system = {.epsg = epsg};
  if (content.system == StatedSystem() && is_in_degrees(content)) content.system.epsg = 4326;
  return content;
}

bool is_footprint_file(const std::filesystem::path& file) {
  return is_osm_file(file) || extension_of(file) == ".shp" || extension_of(file) == ".geojson";
}

}  // namespace slamlab
