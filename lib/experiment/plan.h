#pragma once

#include <vector>
#include "experiment/jobs.h"
#include "experiment/matrix.h"

namespace slamlab {

struct PlannedRun {
  RunJob job;
  RunResult result;  ///< What names the run, and a status if it is not to be started.

  bool is_startable() const { return result.status == RunStatus::ok; }
};

/// A dataset is made once, for all the runs on it.
struct PlannedDataset {
  DatasetJob job;
  double bytes_per_format = 0;  ///< Of LiDAR points, if every ray hits.
  double other_bytes = 0;
  std::vector<PlannedRun> runs;

  /// Those that its startable runs read.
  void choose_formats();
  double bytes() const {
    const size_t copies = job.normal_forms.size() + (job.recording ? 0 : job.formats.size());
    return other_bytes + bytes_per_format * copies;
  }
};

using Plan = std::vector<PlannedDataset>;

/// Expands the matrix, and checks every scene, rig, trajectory and recording before anything runs.
Plan plan_experiment(const Matrix& matrix);

/// Only the runs that are wanted, and their datasets.
Plan runs_where(Plan plan, const std::function<bool(const RunResult&)>& is_wanted);

/// The sensors that a dataset of this rig will have, for why_unmet().
Manifest offer_of(const Rig& rig);

/// Shard `index` of `count`, from 1. The runs on one dataset stay together, if there are enough
/// datasets.
Plan shard_of(Plan plan, size_t index, size_t count);

}  // namespace slamlab
