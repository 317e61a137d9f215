#include "sweep/gates.h"

#include <fmt/core.h>

#include <cmath>

namespace slamlab {

std::vector<Gate> read_gates(const Json& gates) {
  gates.allow_keys(score_names());
  std::vector<Gate> result;
  for (const auto& [score, bounds] : gates.object()) {
    bounds.allow_keys({"min", "max"});
    if (bounds.object().empty()) bounds.fail("expected 'min' or 'max'");
    result.push_back(
        {score, {bounds.number_or("min", -HUGE_VAL), bounds.number_or("max", HUGE_VAL)}});
  }
  return result;
}

std::vector<std::string> gate_failures(const RunResult& run, const std::vector<Gate>& gates) {
  if (gates.empty() || run.status == RunStatus::skipped) return {};
  if (run.status != RunStatus::ok) return {fmt::format("the status is {}", name_of(run.status))};
  std::vector<std::string> failures;
  for (const auto& [name, allowed] : gates) {
    const std::optional<double> score = run.score(name);
    if (!score) {
      failures.push_back(fmt::format("{} is not defined for this run", name));
    } else if (*score > allowed.max) {
      failures.push_back(fmt::format("{} is {:.4g}, above {:g}", name, *score, allowed.max));
    } else if (*score < allowed.min) {
      failures.push_back(fmt::format("{} is {:.4g}, below {:g}", name, *score, allowed.min));
    }
  }
  return failures;
}

}  // namespace slamlab
