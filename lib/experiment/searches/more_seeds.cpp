#include "experiment/searches/more_seeds.h"

#include <map>

#include "core/log.h"
#include "core/text.h"

namespace slamlab {

namespace {

using SeedsByCell = std::map<std::string, std::set<uint64_t>>;

/// A cell that has regressed in another score needs no more seeds.
std::set<std::string> undecided_cells(const std::vector<Change>& findings) {
  std::set<std::string> cells;
  for (const Change& finding : findings) {
    if (finding.fails && finding.verdict == Change::Verdict::inconclusive)
      cells.insert(finding.cell);
  }
  for (const Change& finding : findings) {
    if (finding.verdict == Change::Verdict::regressed) cells.erase(finding.cell);
  }
  return cells;
}

/// The lowest that each cell lacks, so that a baseline which got more seeds has the same ones.
SeedsByCell next_seeds(const ExperimentResults& results, const std::set<std::string>& cells,
                       size_t max_seeds) {
  SeedsByCell used, next;
  for (const RunResult& run : results.runs) {
    if (cells.contains(run.cell_title())) used[run.cell_title()].insert(run.seed);
  }
  for (const auto& [cell, seeds] : used) {
    const size_t wanted = std::min(2 * seeds.size(), max_seeds);
    for (uint64_t seed = 1; seeds.size() + next[cell].size() < wanted; ++seed) {
      if (!seeds.contains(seed)) next[cell].insert(seed);
    }
  }
  return next;
}

/// Empty where no seed is left to add; a recording has only one.
Plan plan_for(Matrix matrix, SeedsByCell seeds) {
  std::set<std::optional<int64_t>> all;
  for (const auto& entry : seeds) all.insert(entry.second.begin(), entry.second.end());
  if (all.empty()) return {};
  // With the matrix's own seeds, its gates and exclusions still find the runs that they name.
  matrix.seeds.insert(matrix.seeds.end(), all.begin(), all.end());
  return runs_where(plan_experiment(matrix), [&](const RunResult& run) {
    return seeds[run.cell_title()].erase(run.seed) > 0;
  });
}

}  // namespace

void add_seeds_until_decided(const Matrix& matrix, const ExperimentResults& baseline,
                             const RegressionRules& rules, size_t max_seeds,
                             ExperimentFolder& folder, ExperimentResults& results) {
  while (std::ranges::count(results.runs, RunStatus::aborted, &RunResult::status) == 0) {
    const std::set<std::string> cells =
        undecided_cells(findings_among(find_changes(baseline, results, rules)));
    const Plan plan = plan_for(matrix, next_seeds(results, cells, max_seeds));
    if (plan.empty()) return;
    log::info("adding seeds to decide {}", count_of(cells.size(), "cell"));
    for (RunResult& run : folder.complete(matrix, plan).runs) {
      run.number = results.runs.size() + 1;
      results.runs.push_back(std::move(run));
    }
  }
}

}  // namespace slamlab
