#pragma once

#include "experiment/store.h"
#include "experiment/system_io.h"

namespace slamlab {

/// Runs the system in its own folder, scores what it wrote and stores the result, unless another
/// process has just done so. Whatever the system does becomes the run's status; a full disk throws,
/// and stores nothing.
RunResult execute_run(const RunJob& job, const DatasetTruth& truth, const Store& store);

struct StoredRun {
  RunResult result;  ///< Without what names it.
  bool is_scored_as_asked;
  bool is_provisional;  ///< It stands in this report, but the next call runs it again.
};

/// Empty too for the result of an earlier experiment, unless the system is reusable.
std::optional<StoredRun> load_run(const RunJob& job, const Store& store);
void forget_run(const RunJob& job, const Store& store);

/// Scores and stores the trajectory of an earlier run anew.
RunResult rescore_run(const RunJob& job, const DatasetTruth& truth, const Store& store);

}  // namespace slamlab
