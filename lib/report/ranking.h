#pragma once

#include <vector>

#include "report/results.h"

namespace slamlab {

/// One system with one rig and one variation, over all seeds.
struct Contender {
  std::vector<const RunResult*> runs;

  size_t ok_count() const;
  /// A score of each run that is ok.
  std::vector<double> scores(std::string_view name) const;
  std::optional<double> mean(std::string_view name) const;
};

struct SceneRanking {
  std::string scene;
  /// By the share of runs that are ok, and then by mean ATE.
  std::vector<Contender> contenders;
};

std::vector<SceneRanking> rank(const SweepResults& results);

/// The ranking as plain text.
std::string ranking_table(const SweepResults& results);

}  // namespace slamlab
