#include "experiment/gates.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace slamlab {

namespace {

void read_group(const Json& group, std::vector<Gate>& gates) {
  std::vector<std::string> filter_keys{"scene", "rig", "system", "seed"}, keys = score_names();
  for (const auto& entry : group.object()) {
    if (entry.first.starts_with("scene.") || entry.first.starts_with("system.") ||
        entry.first.starts_with("cut"))
      filter_keys.push_back(entry.first);
  }
  keys.insert(keys.end(), filter_keys.begin(), filter_keys.end());
  group.allow_keys(keys);
  Json::Object filter, limits;
  for (const auto& entry : group.object())
    (std::ranges::count(filter_keys, entry.first) > 0 ? filter : limits).push_back(entry);
  if (limits.empty() && !filter.empty())
    group.fail(R"(found no score, expected one such as "ate_rmse_m": {"max": 0.1})");
  for (const auto& [score, bounds] : limits) {
    bounds.allow_keys({"min", "max"});
    if (bounds.object().empty()) bounds.fail("expected 'min' or 'max'");
    gates.push_back(
        {score, {bounds.number_or("min", -HUGE_VAL), bounds.number_or("max", HUGE_VAL)}, filter});
  }
}

}  // namespace

std::vector<Gate> read_gates(const Json& gates) {
  std::vector<Gate> result;
  for (const Json& group : gates.is_array() ? gates.array() : Json::Array(1, gates))
    read_group(group, result);
  return result;
}

void apply_gates(const std::vector<Gate>& gates, RunResult& run) {
  std::vector<std::string>& failures = run.gate_failures;
  for (const auto& [name, allowed, filter] : gates) {
    if (!matches(filter, run)) continue;
    run.is_gated = true;
    run.bounds.push_back({name, allowed});
    const std::optional<double> score = run.score(name);
    if (run.status == RunStatus::skipped) return;
    if (run.status != RunStatus::ok)
      return failures.push_back(fmt::format("the status is {}", name_of(run.status)));
    if (!score) {
      failures.push_back(fmt::format("{} is not defined for this run", name));
    } else if (*score > allowed.max) {
      failures.push_back(fmt::format("{} is {:.4g}, above {:g}", name, *score, allowed.max));
    } else if (*score < allowed.min) {
      failures.push_back(fmt::format("{} is {:.4g}, below {:g}", name, *score, allowed.min));
    }
  }
}

std::vector<std::string> options_of(const Json& wanted) {
  std::vector<std::string> options{wanted.to_text()};
  if (wanted.is_array())
    std::ranges::transform(wanted.array(), std::back_inserter(options), &Json::to_text);
  return options;
}

bool matches(const Json& filter, const RunResult& run, bool is_complete) {
  std::map<std::string, std::string> values{{"scene", run.scene}, {"rig", run.rig}};
  if (is_complete) values.insert({{"system", run.system}, {"seed", std::to_string(run.seed)}});
  for (const auto& [key, value] : run.varied) values[key] = value.to_text();
  return std::ranges::all_of(filter.object(), [&](const auto& wanted) {
    return values.contains(wanted.first) &&
           std::ranges::count(options_of(wanted.second), values.at(wanted.first)) > 0;
  });
}

}  // namespace slamlab
