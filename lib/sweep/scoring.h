#pragma once

#include <optional>
#include <string>

#include "maps/map_score.h"
#include "metrics/alignment.h"
#include "report/results.h"

namespace slamlab {

struct Scoring {
  AlignMode align = AlignMode::se3;
  std::optional<ProjectionPlane> plane;
  double min_coverage = 0.9;
  double rpe_delta_m = 1;
  bool scores_maps = true;
  MapScoring map;
  std::string reference;  ///< A digest of a recording's reference cloud.

  std::string in_words() const;
  Json to_json() const;
};

Scoring read_scoring(const Json& json);

/// What a system may leave beside its trajectory. Each may be empty.
struct RunExtras {
  std::filesystem::path covariance;
  std::filesystem::path velocities;
};

/// Fills in the run's scores and plots, and marks it lost if it covers too little of the truth.
/// Throws InputError when the estimate cannot be scored at all.
/// Returns how to move its map onto the truth.
Alignment score_run(const Trajectory& truth, const Trajectory& estimate, const RunExtras& extras,
                    const Scoring& scoring, RunResult& run);

}  // namespace slamlab
