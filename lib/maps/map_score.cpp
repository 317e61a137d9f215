#include "maps/map_score.h"

#include <tbb/parallel_for.h>
#include "clouds/neighbours.h"
#include "core/error.h"
#include "generate/stage.h"
#include "generate/true_map.h"
#include "maps/surface_index.h"

namespace slamlab {

namespace {

using Nearest = SurfaceIndex::Nearest;

/// What could have been mapped, and how to find the nearest of all that there is.
struct Truth {
  Cloud seen;
  std::function<Nearest(const Point&)> nearest;
};

Truth surfaces_of(const Stage& stage) {
  const auto index = std::make_shared<SurfaceIndex>(stage.scene());
  Truth truth{{}, [index](const Point& point) { return index->nearest(Vector3(point.data())); }};
  for (const SeenPoint& point : survey_scene(stage, 0.1)) truth.seen.push_back(point.position);
  return truth;
}

/// What the 2D scanners saw, or without any a slice of what the first LiDAR did.
Truth slice_of(const Stage& stage, double slice_m) {
  const bool has_planar = std::ranges::any_of(
      stage.lidars(), [](const Lidar& lidar) { return lidar.mounted().config.fan.has_value(); });
  const auto is_used = [&](const Lidar& lidar) {
    return has_planar ? lidar.mounted().config.fan.has_value() : &lidar == &stage.lidars().front();
  };
  const auto objects = std::make_shared<std::map<Point, size_t>>();
  Truth truth;
  for (const SeenPoint& point :
       survey_scene(stage, 0.02, is_used, has_planar ? HUGE_VAL : slice_m)) {
    truth.seen.push_back({point.position[0], point.position[1], 0});
    (*objects)[truth.seen.back()] = stage.scene().object_of(point.surface);
  }
  if (truth.seen.empty()) return truth;
  truth.nearest = [objects,
                   index = std::make_shared<NeighbourIndex>(truth.seen)](const Point& point) {
    const NeighbourIndex::Neighbour found = index->nearest(point);
    return Nearest{found.distance_m, objects->at(index->points()[found.index])};
  };
  return truth;
}

Truth boundaries_of(const Stage& stage) {
  constexpr double seen_within_m = 0.3;
  std::vector<Polyline> lines = stage.scene().road_boundaries;
  if (lines.empty())
    throw InputError(
        "a map of lines is scored against road boundaries, and the scene has no roads");
  Cloud ground;
  for (const SeenPoint& point : survey_scene(stage, 0.2)) {
    if (label_name(stage.scene().surfaces[point.surface].label) == "road")
      ground.push_back({point.position[0], point.position[1], 0});
  }
  Truth truth;
  if (ground.empty()) return truth;
  const NeighbourIndex seen(ground);
  for (Polyline& line : lines) {
    for (Vector3& corner : line) corner.z() = 0;
    std::ranges::copy_if(
        points_along(line), std::back_inserter(truth.seen),
        [&](const Point& point) { return seen.nearest(point).distance_m < seen_within_m; });
  }
  truth.nearest = [index = std::make_shared<SurfaceIndex>(lines)](const Point& point) {
    return index->nearest(Vector3(point.data()));
  };
  return truth;
}

std::vector<Nearest> nearest_of(const Cloud& points, const Truth& truth) {
  std::vector<Nearest> found(points.size());
  tbb::parallel_for(size_t{0}, points.size(),
                    [&](size_t i) { found[i] = truth.nearest(points[i]); });
  return found;
}

}  // namespace

MapScore score_map(const MapPoints& map, const Stage& stage, const MapScoring& scoring) {
  using Kind = MapPoints::Kind;
  if (stage.lidars().empty())
    throw InputError("the rig has no LiDAR, so nothing could have been mapped");
  const Truth truth = map.kind == Kind::cloud  ? surfaces_of(stage)
                      : map.kind == Kind::grid ? slice_of(stage, scoring.slice_m)
                                               : boundaries_of(stage);
  if (truth.seen.empty())
    throw InputError("the sensors see nothing of the scene that such a map could hold");

  MapScore score;
  const auto for_parts_of = [&](size_t index, const auto& count) {
    count(score.whole);
    if (map.kind == Kind::lines) return;
    const SceneObject& object = stage.scene().objects[index];
    count(score.by_label[label_name(stage.scene().surfaces[object.first_surface].label)]);
    if (!object.name.empty()) count(score.by_name[object.name]);
  };

  std::map<size_t, Cloud> right_points;
  const std::vector<Nearest> of_map = nearest_of(map.points, truth);
  for (size_t i = 0; i < of_map.size(); ++i) {
    const bool is_right = of_map[i].distance_m <= scoring.threshold_m;
    if (is_right) right_points[of_map[i].object].push_back(map.points[i]);
    for_parts_of(of_map[i].object, [&](PartScore& part) {
      part.distances_m.push_back(of_map[i].distance_m);
      part.right += is_right ? 1 : 0;
    });
  }

  const std::map<size_t, NeighbourIndex> right(right_points.begin(), right_points.end());
  const std::vector<Nearest> of_truth = nearest_of(truth.seen, truth);
  for (size_t i = 0; i < of_truth.size(); ++i) {
    const auto own = right.find(of_truth[i].object);
    const bool is_covered =
        own != right.end() && own->second.nearest(truth.seen[i]).distance_m <= scoring.reach_m;
    (is_covered ? score.covered_truth : score.missed_truth).push_back(truth.seen[i]);
    for_parts_of(of_truth[i].object, [&](PartScore& part) {
      ++part.seen;
      part.covered += is_covered ? 1 : 0;
    });
  }
  return score;
}

}  // namespace slamlab
