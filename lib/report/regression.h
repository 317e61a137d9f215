#pragma once

#include "report/results.h"

namespace slamlab {

struct RegressionRules {
  std::vector<std::string> scores{"ate_rmse_m"};
  double tolerance = 0.05;     ///< The share by which a score may worsen.
  double false_alarms = 0.03;  ///< The chance of any, in a whole comparison where nothing changed.
};

struct Change {
  enum class Verdict { regressed, improved, unchanged, only_in_one };

  std::string scene;
  std::string cell;
  std::string score;
  Verdict verdict = Verdict::unchanged;
  std::string before;
  std::string after;
  std::string remark;

  std::string in_words() const;
};

/// A change for each score of each contender, regressions first. Throws InputError when the two
/// have none in common.
std::vector<Change> find_changes(const SweepResults& baseline, const SweepResults& latest,
                                 const RegressionRules& rules);

std::vector<std::string> regressions_among(const std::vector<Change>& changes);
std::string changes_markdown(const std::vector<Change>& changes, const RegressionRules& rules);
std::string changes_junit(const std::vector<Change>& changes);

}  // namespace slamlab
