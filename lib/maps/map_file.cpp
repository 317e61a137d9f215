#include "maps/map_file.h"

#include <bit>
#include <map>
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

MapPoints::Kind kind_of_map(const std::filesystem::path& file) {
  using enum MapPoints::Kind;
  const std::string extension = extension_of(file);
  if (extension == ".yaml" || extension == ".yml") return grid;
  return extension == ".geojson" || extension == ".json" ? lines : cloud;
}

MapPoints read_map(const std::filesystem::path& file) {
  MapPoints map{kind_of_map(file)};
  if (extension_of(file) == ".pgm")
    throw InputError("{}: is only the image; give the .yaml that places it", file.string());
  if (map.kind == MapPoints::Kind::grid) {
    map.points = read_occupancy_map(file).occupied_centres();
  } else if (map.kind == MapPoints::Kind::lines) {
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

Cloud upright_parts(const Cloud& cloud) {
  constexpr int min_layers = 4;
  const CropBox box = bounding_box(cloud);
  const double cell_m =
      std::max(0.1, std::max(box.high[0] - box.low[0], box.high[1] - box.low[1]) / 1000);
  std::map<std::pair<int64_t, int64_t>, std::pair<Point, uint64_t>> columns;
  for (const Point& p : cloud)
    columns.try_emplace({std::llround(p[0] / cell_m), std::llround(p[1] / cell_m)}, p, 0)
        .first->second.second |= uint64_t{1} << (std::llround(p[2] / 0.25) & 63);
  Cloud uprights;
  for (const auto& [cell, column] : columns) {
    if (std::popcount(column.second) >= min_layers) uprights.push_back(column.first);
  }
  return uprights.empty() ? cloud : uprights;
}

}  // namespace slamlab
