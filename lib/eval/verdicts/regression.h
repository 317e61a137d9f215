#pragma once

#include "eval/verdicts/inference.h"
#include "eval/verdicts/results.h"

namespace slamlab {

struct RegressionRules {
  /// Empty for position, rotation, RPE, poses and the map; and time and memory by `cost_factor`.
  std::vector<std::string> scores;
  double tolerance = 0.05;     ///< The share by which a score may worsen.
  double false_alarms = 0.02;  ///< The chance of any, in a whole comparison where nothing changed.
  double large_factor = RiseTest().large_factor;  ///< This much worse on every seed has regressed.
  double cost_factor = 4;
  bool is_strict = false;  ///< Whether an inconclusive cell fails even if it does not look worse.
};

/// A change for each score of each cell, in the order of the verdicts. A shard is not held to the
/// cells that it lacks.
std::vector<Change> find_changes(const ExperimentResults& baseline, const ExperimentResults& latest,
                                 const RegressionRules& rules);

/// One for each cell and verdict that needs attention, with the words of all its scores as the
/// remark.
std::vector<Change> findings_among(const std::vector<Change>& changes);

/// Such as "2 regressions, 1 inconclusive". Empty when there is nothing to attend to.
std::string tally_of(const std::vector<Change>& findings);

/// All that fails the sweep, in words: first against its baseline, and then its runs.
std::vector<std::string> failures_of(const ExperimentResults& results);

}  // namespace slamlab
