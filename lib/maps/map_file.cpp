#include "maps/map_file.h"

#include "clouds/cloud_file.h"
#include "core/error.h"
#include "core/files.h"
#include "formats/geojson.h"
#include "formats/occupancy_map.h"

namespace slamlab {

Cloud points_along(const Polyline& line) {
  Cloud points;
  for (size_t i = 1; i < line.size(); ++i) {
    const Eigen::Vector2d from = line[i - 1].head<2>(), leg = line[i].head<2>() - from;
    const int steps = static_cast<int>(std::ceil(std::min(leg.norm() / 0.05, 1e6)));
    for (int step = 0; step < steps; ++step)
      points.push_back({from.x() + leg.x() * step / steps, from.y() + leg.y() * step / steps, 0});
  }
  return points;
}

MapPoints read_map(const std::filesystem::path& file) {
  const std::string extension = extension_of(file);
  MapPoints map;
  if (extension == ".pgm")
    throw InputError("{}: is only the image; give the .yaml that places it", file.string());
  if (extension == ".yaml" || extension == ".yml") {
    map = {MapPoints::Kind::grid, read_occupancy_map(file).occupied_centres()};
  } else if (extension == ".geojson" || extension == ".json") {
    map.kind = MapPoints::Kind::lines;
    for (const GeoFeature& feature : read_geojson(file).features) {
      for (const auto* chains : {&feature.lines, &feature.rings}) {
        for (const PointChain& chain : *chains) {
          Polyline line;
          for (const Point& p : chain) line.emplace_back(p.data());
          std::ranges::copy(points_along(line), std::back_inserter(map.points));
        }
      }
    }
  } else {
    map.points = read_cloud(file);
  }
  if (map.points.empty()) throw InputError("{}: the map is empty", file.string());
  return map;
}

}  // namespace slamlab
