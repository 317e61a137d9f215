#pragma once

#include <vector>
#include "metrics/inference.h"
#include "report/results.h"

namespace slamlab {

/// Against the best in its scene, by ATE on the seeds that both have. It is within the noise only
/// if twice the best's error is ruled out.
enum class Standing { best, within_noise, worse, untested, inconclusive };

const char* name_of(Standing standing);

/// One system with one rig and one variation in one scene, over all seeds.
struct Contender {
  std::vector<const RunResult*> runs;
  Standing standing = Standing::untested;
  size_t seeds_to_decide = 0;  ///< If it is inconclusive.

  const RunResult& first() const { return *runs.front(); }
  size_t ok_count() const;
  /// A skipped run is no failure.
  size_t failure_count() const;
  double failure_rate() const { return 1.0 * failure_count() / runs.size(); }

  /// Of all its runs, each once.
  std::vector<std::string> warnings() const;
  std::string standing_in_words() const;

  /// A score of each run that is ok.
  std::vector<double> scores(std::string_view name) const;
  std::optional<double> mean(std::string_view name) const;
  std::optional<SeedSummary> summary(std::string_view name) const;
};

/// How a score changes from one contender to another: on paired seeds if they share most, and else
/// on all. Empty when either has none.
std::optional<LogRatio> ratio_between(const Contender& from, const Contender& to,
                                      std::string_view score);

struct SceneRanking {
  std::string scene;
  /// By the share of runs that are ok, and then by mean ATE.
  std::vector<Contender> contenders;
};

std::vector<SceneRanking> rank(const SweepResults& results);

/// The ranking as plain text.
std::string ranking_table(const SweepResults& results);

}  // namespace slamlab
