#include "map_eval/map_score.h"

#include <tbb/parallel_for.h>
#include "eval/trajectory/comparison.h"
#include "geometry/neighbours.h"
#include "io/trajectory/trajectory_file.h"
#include "sim/scenario/stage.h"

namespace slamlab {

namespace {

using Nearest = SurfaceIndex::Nearest;

struct Coverage {
  double distance_m;  ///< To the nearest point of the map.
  bool is_covered;
};

/// A sample is covered when a right point of its own object is within reach. `by_place` has what is
/// nearest to each of the points in the map's `index`.
std::vector<Coverage> coverage_of(const MapTruth& truth, const NeighbourIndex& index,
                                  const std::vector<Nearest>& by_place, const MapScoring& scoring) {
  constexpr uint32_t no_object = UINT32_MAX;
  const SeenSamples& seen = truth.seen;
  std::vector<uint32_t> covered_objects;
  covered_objects.reserve(by_place.size());
  for (const auto& [distance_m, object] : by_place)
    covered_objects.push_back(distance_m <= scoring.threshold_m ? object : no_object);
  std::vector<Coverage> coverage(seen.points.size());
  tbb::parallel_for(size_t{0}, coverage.size(), [&](size_t i) {
    // Where two objects' faces coincide, a ray and the map's points may have chosen differently.
    std::optional<size_t> twin;
    const auto covers = [&](size_t place) {
      const uint32_t object = covered_objects[place];
      if (object == seen.objects[i] || object == no_object) return object != no_object;
      if (!twin) twin = truth.nearest(seen.points[i]).object;
      return object == *twin;
    };
    const auto [place, distance_m] = index.nearest(seen.points[i]);
    coverage[i] = {distance_m, distance_m <= scoring.reach_m &&
                                   (covers(place) ||
                                    index.any_within(seen.points[i], scoring.reach_m, covers))};
  });
  return coverage;
}

/// The whole, and the label and the name of an object.
class Parts {
 public:
  Parts(MapScore& score, const Scene* scene) : score_(score), scene_(scene) {}

  const std::vector<PartScore*>& of(size_t index) {
    if (index >= by_object_.size()) by_object_.resize(index + 1);
    std::vector<PartScore*>& parts = by_object_[index];
    if (!parts.empty()) return parts;
    parts.push_back(&score_.whole);
    if (scene_ == nullptr) return parts;
    const SceneObject& object = scene_->objects[index];
    parts.push_back(&score_.by_label[label_name(scene_->surfaces[object.first_surface].label)]);
    if (!object.name.empty()) parts.push_back(&score_.by_name[object.name]);
    return parts;
  }

 private:
  MapScore& score_;
  const Scene* scene_;
  std::vector<std::vector<PartScore*>> by_object_;
};

}  // namespace

void place_map(MapPoints& map, const Pose& T_world_map, double scale) {
  for (Point& point : map.points) {
    Vector3::Map(point.data()) = T_world_map * (scale * Vector3(point.data()));
    if (map.kind != MapPoints::Kind::cloud) point[2] = 0;
  }
}

MapScore score_map(const Cloud& map, const MapTruth& truth, const MapScoring& scoring) {
  // In the index's order, one search finds the last one's boxes in the cache.
  const NeighbourIndex index(map);
  std::vector<Nearest> by_place(index.points().size());
  tbb::parallel_for(size_t{0}, by_place.size(),
                    [&](size_t i) { by_place[i] = truth.nearest(index.points()[i]); });
  MapScore score;
  Parts parts(score, truth.scene);
  for (size_t i = 0; i < map.size(); ++i) {
    const auto& [distance_m, object] = by_place[index.place_of(i)];
    score.accuracy_m += distance_m / map.size();
    for (PartScore* part : parts.of(object)) {
      part->distances_m.push_back(distance_m);
      part->right += distance_m <= scoring.threshold_m ? 1 : 0;
    }
  }
  const std::vector<Coverage> coverage = coverage_of(truth, index, by_place, scoring);
  for (size_t i = 0; i < coverage.size(); ++i) {
    const auto [distance_m, is_covered] = coverage[i];
    score.completeness_m += distance_m / coverage.size();
    (is_covered ? score.covered_truth : score.missed_truth).push_back(truth.seen.points[i]);
    for (PartScore* part : parts.of(truth.seen.objects[i])) {
      ++part->seen;
      part->covered += is_covered ? 1 : 0;
    }
  }
  return score;
}

Pose place_by_estimate(const Stage& stage, const std::filesystem::path& estimate,
                       bool is_from_start) {
  if (estimate.empty()) return is_from_start ? stage.motion().pose_at(0) : Pose::Identity();
  Trajectory truth = stage.motion().sampled(0.01);
  const Trajectory poses = read_trajectory({.file = estimate});
  const Duration start = stage.settings().start_time.time_since_epoch();
  if (poses.has_time() && poses.stamps.back() > Time(start)) {
    for (Time& stamp : truth.stamps) stamp += start;
  }
  const Comparison fit = compare(truth, poses,
                                 {.association = {.interpolate = true},
                                  .align = is_from_start ? AlignMode::origin : AlignMode::se3});
  return (is_from_start ? Pose::Identity() : steadying_correction(fit.pairs)) *
         fit.alignment.T_reference_estimate;
}

}  // namespace slamlab
