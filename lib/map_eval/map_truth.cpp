#include "map_eval/map_truth.h"

#include <tbb/parallel_for.h>
#include <bitset>
#include <cstring>
#include <map>
#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "dataset/truth/true_map.h"
#include "geometry/neighbours.h"
#include "io/cloud/cloud_file.h"
#include "io/geo/geojson.h"
#include "io/geo/occupancy_map.h"
#include "sim/scenario/stage.h"

namespace slamlab {

namespace {

using Kind = MapPoints::Kind;
using Nearest = SurfaceIndex::Nearest;

SeenSamples with_objects(Cloud points, const SurfaceIndex& index) {
  SeenSamples seen{std::move(points), {}};
  seen.objects.resize(seen.points.size());
  tbb::parallel_for(size_t{0}, seen.points.size(), [&](size_t i) {
    seen.objects[i] = index.nearest(Vector3(seen.points[i].data())).object;
  });
  return seen;
}

SeenSamples seen_surfaces(const Stage& stage) {
  SeenSamples seen;
  for (const SeenPoint& point : survey_scene(stage, seen_voxel_m)) {
    seen.points.push_back(point.position);
    seen.objects.push_back(stage.scene().object_of(point.surface));
  }
  return seen;
}

/// What the 2D scanners saw, or without any a slice of what the first LiDAR did.
SeenSamples seen_slice(const Stage& stage, double slice_m) {
  const bool has_planar = std::ranges::any_of(
      stage.lidars(), [](const Lidar& lidar) { return lidar.mounted().config.fan.has_value(); });
  const auto is_used = [&](const Lidar& lidar) {
    return has_planar ? lidar.mounted().config.fan.has_value() : &lidar == &stage.lidars().front();
  };
  SeenSamples seen;
  for (const SeenPoint& point :
       survey_scene(stage, 0.02, is_used, has_planar ? HUGE_VAL : slice_m)) {
    seen.points.push_back({point.position[0], point.position[1], 0});
    seen.objects.push_back(stage.scene().object_of(point.surface));
  }
  return seen;
}

std::vector<Polyline> flat_boundaries(const Scene& scene) {
  std::vector<Polyline> lines = scene.road_boundaries;
  if (lines.empty())
    throw InputError(
        "a map of lines is scored against road boundaries, and the scene has no roads");
  for (Polyline& line : lines) {
    for (Vector3& corner : line) corner.z() = 0;
  }
  return lines;
}

Cloud seen_boundaries(const Stage& stage) {
  constexpr double seen_within_m = 0.3;
  Cloud ground, points;
  for (const SeenPoint& point : survey_scene(stage, 0.2)) {
    if (label_name(stage.scene().surfaces[point.surface].label) == "road")
      ground.push_back({point.position[0], point.position[1], 0});
  }
  if (ground.empty()) return {};
  const NeighbourIndex road(ground);
  for (const Polyline& line : flat_boundaries(stage.scene())) {
    std::ranges::copy_if(points_along(line), std::back_inserter(points), [&](const Point& point) {
      return road.nearest(point).distance_m < seen_within_m;
    });
  }
  return points;
}

/// Where the samples are all that is known.
MapTruth truth_of_samples(SeenSamples seen) {
  const auto index = std::make_shared<NeighbourIndex>(seen.points);
  std::vector<uint32_t> objects(index->points().size());
  for (size_t i = 0; i < seen.points.size(); ++i) objects[index->place_of(i)] = seen.objects[i];
  return {std::move(seen), [index, objects = std::move(objects)](const Point& point) {
            const NeighbourIndex::Neighbour found = index->nearest(point);
            return Nearest{found.distance_m, objects[found.index]};
          }};
}

}  // namespace

void SeenSamples::save(const std::filesystem::path& file) const {
  write_file(file, std::string(bytes_of(std::span(points))).append(bytes_of(std::span(objects))));
}

SeenSamples SeenSamples::load(const std::filesystem::path& file) {
  const std::string bytes = read_bytes(file);
  const size_t count = bytes.size() / (sizeof(Point) + sizeof(uint32_t));
  SeenSamples seen{Cloud(count), std::vector<uint32_t>(count)};
  if (count == 0) return seen;
  std::memcpy(seen.points.data(), bytes.data(), count * sizeof(Point));
  std::memcpy(seen.objects.data(), &bytes[count * sizeof(Point)], count * sizeof(uint32_t));
  return seen;
}

MapTruth MapTruth::of_scene(Kind kind, const Stage& stage, double slice_m,
                            std::optional<SeenSamples> known) {
  if (stage.lidars().empty())
    throw InputError("the rig has no LiDAR, so nothing could have been mapped");
  std::shared_ptr<const SurfaceIndex> index;
  if (kind == Kind::cloud) index = std::make_shared<SurfaceIndex>(stage.scene());
  if (kind == Kind::lines) index = std::make_shared<SurfaceIndex>(flat_boundaries(stage.scene()));
  SeenSamples seen = known                 ? std::move(*known)
                     : kind == Kind::grid  ? seen_slice(stage, slice_m)
                     : kind == Kind::cloud ? seen_surfaces(stage)
                                           : with_objects(seen_boundaries(stage), *index);
  if (seen.points.empty())
    throw InputError("the sensors see nothing of the scene that such a map could hold");
  MapTruth truth = kind == Kind::grid ? truth_of_samples(std::move(seen))
                                      : MapTruth{std::move(seen), [index](const Point& point) {
                                                   return index->nearest(Vector3(point.data()));
                                                 }};
  if (kind != Kind::lines) truth.scene = &stage.scene();
  return truth;
}

MapTruth MapTruth::of_cloud(Kind kind, Cloud reference) {
  if (kind == Kind::lines) throw InputError("a map of lines cannot be scored against a cloud");
  if (reference.empty()) throw InputError("the reference cloud is empty");
  if (kind == Kind::grid) {
    reference = upright_parts(reference);
    for (Point& point : reference) point[2] = 0;
  }
  const size_t count = reference.size();
  return truth_of_samples({std::move(reference), std::vector<uint32_t>(count)});
}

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
  constexpr size_t min_layers = 4;
  const CropBox box = bounding_box(cloud);
  const double cell_m =
      std::max(0.1, std::max(box.high[0] - box.low[0], box.high[1] - box.low[1]) / 1000);
  struct Column {
    Point first;
    std::bitset<64> layers;  ///< Of 0.25 m, which repeat every 16 m.
  };
  const auto layer_of = [](double z) { return std::llround(z / 0.25) & 63; };
  std::map<std::pair<int64_t, int64_t>, Column> columns;
  for (const Point& p : cloud) {
    const std::pair cell(std::llround(p[0] / cell_m), std::llround(p[1] / cell_m));
    Column& column = columns.try_emplace(cell, Column{p}).first->second;
    column.layers.set(layer_of(p[2]));
  }
  Cloud uprights;
  for (const auto& [cell, column] : columns) {
    if (column.layers.count() >= min_layers) uprights.push_back(column.first);
  }
  return uprights.empty() ? cloud : uprights;
}

}  // namespace slamlab
