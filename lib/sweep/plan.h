#pragma once

#include <vector>

#include "generate/scenario.h"
#include "sweep/matrix.h"

namespace slamlab {

struct PlannedRun {
  Wrapper system;    ///< With this run's parameters.
  RunResult result;  ///< So far, only what names the run.
};

/// A dataset is generated once, for all the runs on it.
struct PlannedDataset {
  std::string folder;
  ScenarioRequest request;
  std::vector<PlannedRun> runs;
};

/// Expands the matrix, and checks every scene, rig and trajectory before anything runs.
std::vector<PlannedDataset> plan_sweep(const Matrix& matrix);

}  // namespace slamlab
