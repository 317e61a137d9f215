#include "report/ranking.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "report/text_table.h"

namespace slamlab {

size_t Contender::ok_count() const {
  return std::ranges::count(runs, RunStatus::ok, &RunResult::status);
}

std::vector<double> Contender::scores(std::string_view name) const {
  std::vector<double> values;
  for (const RunResult* run : runs) {
    if (const auto score = run->score(name); score && run->status == RunStatus::ok)
      values.push_back(*score);
  }
  return values;
}

std::optional<double> Contender::mean(std::string_view name) const {
  const std::vector<double> values = scores(name);
  if (values.empty()) return std::nullopt;
  return std::accumulate(values.begin(), values.end(), 0.0) / values.size();
}

std::vector<SceneRanking> rank(const SweepResults& results) {
  std::vector<SceneRanking> rankings;
  std::map<std::vector<std::string>, size_t> places;
  for (const RunResult& run : results.runs) {
    auto ranking = std::ranges::find(rankings, run.scene, &SceneRanking::scene);
    if (ranking == rankings.end()) ranking = rankings.insert(ranking, {run.scene, {}});
    const auto [place, is_new] = places.try_emplace(
        {run.scene, run.rig, run.system, run.variation()}, ranking->contenders.size());
    if (is_new) ranking->contenders.emplace_back();
    ranking->contenders[place->second].runs.push_back(&run);
  }
  for (SceneRanking& ranking : rankings) {
    std::ranges::stable_sort(ranking.contenders, {}, [](const Contender& contender) {
      return std::pair(-1.0 * contender.ok_count() / contender.runs.size(),
                       contender.mean("ate_rmse_m").value_or(HUGE_VAL));
    });
  }
  return rankings;
}

std::string ranking_table(const SweepResults& results) {
  std::vector<std::vector<std::string>> rows{{"scene", "system", "rig", "ok", "ATE RMSE (m)",
                                              results.varied_keys.empty() ? "" : "varied"}};
  for (const SceneRanking& ranking : rank(results)) {
    for (const Contender& contender : ranking.contenders) {
      const RunResult& run = *contender.runs.front();
      const std::optional<double> ate_m = contender.mean("ate_rmse_m");
      rows.push_back({run.scene, run.system, run.rig,
                      fmt::format("{}/{}", contender.ok_count(), contender.runs.size()),
                      ate_m ? fmt::format("{:.4f}", *ate_m) : name_of(run.status),
                      run.variation()});
    }
  }
  return text_table(rows);
}

}  // namespace slamlab
