#include "experiment/map_judge.h"

#include "core/files.h"
#include "core/log.h"
#include "dataset/truth/true_map.h"
#include "geometry/sampling.h"
#include "io/cloud/cloud_file.h"
#include "sim/scenario/stage.h"

namespace slamlab {

namespace fs = std::filesystem;

MapJudge::MapJudge(DatasetJob job, fs::path cache_prefix, fs::path lock_file)
    : job_(std::move(job)),
      cache_prefix_(std::move(cache_prefix)),
      lock_file_(std::move(lock_file)) {}

MapJudge::~MapJudge() = default;

std::vector<fs::path> MapJudge::cache_files(const fs::path& prefix) {
  // In the order of MapPoints::Kind; then lidargen's own, which serves for clouds.
  return {prefix.string() + ".seen-cloud", prefix.string() + ".seen-grid",
          prefix.string() + ".seen-lines", prefix / true_map_file_name};
}

const MapTruth& MapJudge::truth_for(MapPoints::Kind kind, double slice_m) {
  const std::scoped_lock lock(mutex_);
  if (truths_.contains(kind)) return truths_.at(kind);
  if (job_.recording)
    return truths_[kind] = MapTruth::of_cloud(kind, read_cloud(job_.recording->reference_cloud));
  if (!stage_) {
    job_.check_scene_is_unchanged();
    const log::Capture given_by_lidargen;
    SceneSettings settings = read_scene_settings(job_.scenario);
    settings.rig.draw_calibration(settings.seed);
    stage_ = std::make_unique<Stage>(settings, read_robot_path(job_.scenario, settings));
  }
  if (const fs::path file = cache_files(cache_prefix_).back();
      kind == MapPoints::Kind::cloud && fs::exists(file)) {
    SeenSamples seen;
    read_true_map(file, seen.points, seen.objects);
    return truths_[kind] = MapTruth::of_scene(kind, *stage_, slice_m, std::move(seen));
  }
  const fs::path cache = cache_files(cache_prefix_)[static_cast<size_t>(kind)];
  const FileLock surveying(lock_file_, "another process, which surveys " + job_.name);
  if (fs::exists(cache))
    return truths_[kind] = MapTruth::of_scene(kind, *stage_, slice_m, SeenSamples::load(cache));
  const MapTruth& truth = truths_[kind] = MapTruth::of_scene(kind, *stage_, slice_m);
  truth.seen.save(cache);
  return truth;
}

void MapJudge::score(const MapPoints& map, const MapScoring& scoring, const Cloud& shown,
                     RunResult& run) {
  const MapTruth& truth = truth_for(map.kind, scoring.slice_m);
  add_scores(score_map(map.points, truth, scoring), run.scores);
  run.plots.set("map", {});
  run.plots.set("map_errors", top_view_of(shown, &truth));
}

Cloud shown_points(const MapPoints& map) {
  constexpr size_t max_points = 2500;
  const Cloud points = map.kind == MapPoints::Kind::cloud ? upright_parts(map.points) : map.points;
  Cloud shown;
  for (const size_t i : spread_indices(points.size(), max_points)) shown.push_back(points[i]);
  return shown;
}

std::string top_view_of(const Cloud& shown, const MapTruth* truth) {
  std::string text;
  for (const Point& point : shown) {
    text += fmt::format("{:.2f} {:.2f} ", point[0], point[1]);
    if (truth != nullptr) text += fmt::format("{:.3f} ", truth->nearest(point).distance_m);
  }
  return text;
}

}  // namespace slamlab
