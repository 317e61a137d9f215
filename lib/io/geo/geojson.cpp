#include "io/geo/geojson.h"

#include <fmt/core.h>
#include "core/text.h"

namespace slamlab {

namespace {

void add_chains(const Json& coordinates, int depth, std::vector<PointChain>& chains) {
  if (depth > 0) {
    for (const Json& part : coordinates.array()) add_chains(part, depth - 1, chains);
    return;
  }
  PointChain& chain = chains.emplace_back();
  for (const Json& position : coordinates.array()) {
    const Json::Array& values = position.array();
    if (values.size() < 2)
      position.fail(fmt::format("found {}, expected two or three coordinates", position.to_text()));
    chain.push_back(
        {values[0].number(), values[1].number(), values.size() > 2 ? values[2].number() : NAN});
  }
}

void add_geometry(const Json& geometry, GeoFeature& feature) {
  const size_t type =
      geometry.at("type").choice({"LineString", "MultiLineString", "Polygon", "MultiPolygon",
                                  "GeometryCollection", "Point", "MultiPoint"});
  if (type < 2) add_chains(geometry.at("coordinates"), static_cast<int>(type), feature.lines);
  if (type == 2 || type == 3)
    add_chains(geometry.at("coordinates"), static_cast<int>(type) - 1, feature.rings);
  if (type != 4) return;
  for (const Json& part : geometry.at("geometries").array()) add_geometry(part, feature);
}

GeoFeature read_feature(const Json& json) {
  GeoFeature feature{.properties = Json::Object{}};
  if (const Json* properties = json.find("properties")) feature.properties = properties->object();
  const Json* geometry = json.at("type").string() == "Feature" ? json.find("geometry") : &json;
  if (geometry != nullptr) add_geometry(*geometry, feature);
  return feature;
}

}  // namespace

GeoJson read_geojson(const std::filesystem::path& file) {
  const Json json = Json::load(file);
  GeoJson content;
  if (const Json* crs = json.find("crs")) {
    const std::string& name = crs->at("properties").at("name").string();
    content.epsg = name.ends_with("CRS84")
                       ? 4326
                       : static_cast<int>(parse_integer(split(name, ':').back()).value_or(0));
  }
  if (json.at("type").string() != "FeatureCollection") return {{read_feature(json)}, content.epsg};
  for (const Json& feature : json.at("features").array())
    content.features.push_back(read_feature(feature));
  return content;
}

std::string format_geojson(const std::vector<PointChain>& lines, int decimals) {
  std::vector<std::string> features;
  for (const PointChain& line : lines) {
    std::vector<std::string> positions;
    for (const Point& p : line)
      positions.push_back(
          fmt::format("[{0:.{3}f}, {1:.{3}f}, {2:.4f}]", p[0], p[1], p[2], decimals));
    features.push_back(
        R"({"type": "Feature", "properties": {}, "geometry": {"type": "LineString", "coordinates": [)" +
        join(positions, ", ") + "]}}");
  }
  return "{\"type\": \"FeatureCollection\", \"features\": [\n" + join(features, ",\n") + "\n]}\n";
}

}  // namespace slamlab
