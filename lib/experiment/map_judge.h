#pragma once

#include <map>
#include <memory>
#include <mutex>
#include "experiment/jobs.h"
#include "map_eval/map_score.h"

namespace slamlab {

/// Scores the maps of all runs on one dataset, from any number of threads. It works out each kind
/// of truth when it is first needed, and shares what the sensors saw with other processes.
class MapJudge {
 public:
  /// The shared files are in and beside the dataset's folder, `cache_prefix`.
  MapJudge(DatasetJob job, std::filesystem::path cache_prefix, std::filesystem::path lock_file);
  ~MapJudge();

  /// A recording without a reference cloud has none.
  bool has_truth() const { return !job_.recording || !job_.recording->reference_cloud.empty(); }

  /// Adds the scores of `map`, which is in the world's frame. Throws InputError.
  void score(const MapPoints& map, const MapScoring& scoring, const Cloud& shown, RunResult& run);

  static std::vector<std::filesystem::path> cache_files(const std::filesystem::path& prefix);

 private:
  const MapTruth& truth_for(MapPoints::Kind kind, double slice_m);

  DatasetJob job_;
  std::filesystem::path cache_prefix_;
  std::filesystem::path lock_file_;
  std::mutex mutex_;
  std::unique_ptr<Stage> stage_;
  std::map<MapPoints::Kind, MapTruth> truths_;
};

/// The points of it that the report shows from above.
Cloud shown_points(const MapPoints& map);
/// With a truth, each is followed by its distance from that.
std::string top_view_of(const Cloud& shown, const MapTruth* truth = nullptr);

}  // namespace slamlab
