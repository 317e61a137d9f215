#pragma once

#include "eval/verdicts/ranking.h"

namespace slamlab {

/// Smaller errors count as this, since no reference of a real drive tells them apart.
inline constexpr double least_real_error_m = 0.03;

/// One system under one cut, on a recording and on its twin. Lost runs count with their ATE.
struct TwinPair {
  const RunResult* real;
  double real_m;
  double twin_m;        ///< The median over its seeds.
  double worst_twin_m;  ///< Of any seed.

  /// Real over twin. Empty where both are under 5 cm.
  std::optional<double> ratio() const;
};

/// How well twins predict the ATE of their recordings.
struct Agreement {
  std::vector<TwinPair> pairs;
  std::optional<double> spearman;  ///< Empty where one side's errors are all alike.
  std::optional<double> median_ratio;
  std::optional<double> within_2x_share;
  size_t missed_failures = 0;  ///< Real errors over 1 m, with the twin under 0.2 m on every seed.

  explicit Agreement(std::vector<TwinPair> paired);
  static Agreement of(const ExperimentResults& results);

  /// Where the real ATE of a cell of a twin is expected, four times in five. Empty for another
  /// cell, and for a twin with too few pairs.
  std::optional<Range> expected_real_m(const Contender& cell) const;

  Json to_json() const;
};

/// What a reader should make of the simulated figures. Empty if there are none.
std::string realism_in_words(const ExperimentResults& results);

}  // namespace slamlab
