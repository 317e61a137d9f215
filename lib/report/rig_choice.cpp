#include "report/rig_choice.h"

#include <fmt/core.h>
#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include "report/ranking.h"

namespace slamlab {

std::string RigOption::title() const {
  return fmt::format("{} with {}{}", rig, system, variation.empty() ? "" : ", " + variation);
}

std::vector<RigOption> weigh_rigs(const SweepResults& results) {
  std::map<std::vector<std::string>, std::vector<Contender>> groups;
  std::set<std::string> scenes;
  for (const SceneRanking& ranking : rank(results)) {
    for (const Contender& contender : ranking.contenders) {
      const RunResult& run = contender.first();
      if (!run.cost) continue;
      scenes.insert(run.scene);
      if (run.status != RunStatus::skipped)
        groups[{run.rig, run.system, run.variation()}].push_back(contender);
    }
  }
  std::vector<RigOption> options;
  for (const auto& [key, contenders] : groups) {
    RigOption option{key[0], key[1], key[2], 0, 0.0, true};
    bool is_whole = contenders.size() == scenes.size();
    bool is_judged = !results.has_gates;
    for (const Contender& contender : contenders) {
      option.cost = std::max(option.cost, contender.first().cost.value_or(0));
      option.error_m = std::max(*option.error_m, contender.mean("ate_rmse_m").value_or(0));
      for (const RunResult* run : contender.runs) {
        option.passes &= run->gate_failures.empty();
        is_judged |= run->is_gated;
      }
      is_whole &= contender.ok_count() == contender.runs.size();
    }
    option.passes &= is_whole && is_judged;
    if (!is_whole) option.error_m.reset();
    options.push_back(option);
  }
  std::ranges::stable_sort(options, {}, [](const RigOption& option) {
    return std::pair(option.cost, option.error_m.value_or(HUGE_VAL));
  });
  double least_m = HUGE_VAL;
  for (RigOption& option : options) {
    option.is_on_front = option.error_m.value_or(HUGE_VAL) < least_m;
    if (option.is_on_front) least_m = *option.error_m;
  }
  return options;
}

std::string rig_advice(const SweepResults& results) {
  const std::vector<RigOption> options = weigh_rigs(results);
  if (options.empty()) return "";
  const char* const goal = results.has_gates ? "passes the gates" : "keeps its track";
  const auto cheapest = std::ranges::find_if(options, &RigOption::passes);
  if (cheapest == options.end()) return fmt::format("No rig {} in every scene.", goal);
  return fmt::format(
      "The cheapest rig that {} in every scene is {}: a cost of {:g}, and an ATE RMSE of at most "
      "{:.3g} m.",
      goal, cheapest->title(), cheapest->cost, *cheapest->error_m);
}

}  // namespace slamlab
