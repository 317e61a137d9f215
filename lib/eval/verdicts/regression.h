#pragma once

#include "eval/verdicts/inference.h"
#include "eval/verdicts/results.h"

namespace slamlab {

struct RegressionRules {
  std::vector<std::string> scores{"ate_rmse_m"};
  double tolerance = 0.05;     ///< The share by which a score may worsen.
  double false_alarms = 0.03;  ///< The chance of any, in a whole comparison where nothing changed.
  double large_factor = RiseTest().large_factor;  ///< This much worse on every seed has regressed.
  bool is_strict = false;                         ///< Whether an inconclusive cell fails too.
};

struct Change {
  enum class Verdict { regressed, inconclusive, improved, unchanged, only_in_one };

  std::string scene;
  std::string cell;
  std::string score;
  Verdict verdict = Verdict::unchanged;
  std::string before;
  std::string after;
  std::string remark;
  std::vector<std::string> warnings;  ///< Of the cell's new runs.

  std::string in_words() const;
};

/// A change for each score of each contender, regressions first. Throws InputError when the two
/// have none in common.
std::vector<Change> find_changes(const ExperimentResults& baseline, const ExperimentResults& latest,
                                 const RegressionRules& rules);

BaselineFindings findings_among(const std::vector<Change>& changes);
/// What fails under these rules, in words.
std::vector<std::string> failures_among(const BaselineFindings& findings,
                                        const RegressionRules& rules);
const char* name_of(Change::Verdict verdict);

/// Those against its baseline, and then its gates'.
std::vector<std::string> failures_of(const ExperimentResults& results,
                                     const RegressionRules& rules);

}  // namespace slamlab
