#include "experiment/referee.h"

#include <algorithm>
#include <map>

namespace slamlab {

namespace {

using PlannedResults = std::vector<const RunResult*>;

bool are_all_skipped(const PlannedResults& runs) {
  return std::ranges::count(runs, RunStatus::skipped, &RunResult::status) == std::ssize(runs);
}

}  // namespace

Referee::Referee(const Matrix& matrix, const Plan& whole_plan) : matrix_(matrix) {
  std::map<std::string, PlannedResults> by_own_system;
  // A gate that names systems is one gate for each of them.
  std::map<std::pair<const Gate*, std::string>, PlannedResults> by_gate;
  for (const PlannedDataset& dataset : whole_plan) {
    for (const auto& [job, run] : dataset.runs) {
      if (!job.system.is_shipped) by_own_system[run.system].push_back(&run);
      for (const Gate& gate : matrix.gates) {
        if (!matches(gate.filter, run)) continue;
        gated_systems_.insert(run.system);
        by_gate[{&gate, gate.filter.find("system") != nullptr ? run.system : ""}].push_back(&run);
      }
    }
  }
  for (const auto& [system, runs] : by_own_system) {
    if (are_all_skipped(runs)) idle_own_systems_.insert(system);
  }
  for (const auto& [gate, runs] : by_gate) {
    if (!are_all_skipped(runs)) continue;
    for (const RunResult* run : runs) runs_of_idle_gates_.insert(run->number);
  }
}

void Referee::judge(RunResult& run) const {
  apply_gates(matrix_.gates, run);
  if (runs_of_idle_gates_.contains(run.number))
    run.gate_failures.push_back("all runs that the gate would judge are skipped: " + run.message);
  run.fails_sweep = !run.gate_failures.empty() || (run.status != RunStatus::ok && !is_excused(run));
}

bool Referee::is_excused(const RunResult& run) const {
  if (run.status == RunStatus::aborted) return false;
  if (std::ranges::any_of(matrix_.may_fail, [&](const Json& entry) { return matches(entry, run); }))
    return true;
  // Gates say which systems are under test, and where they must keep their track.
  const bool has_gates = !matrix_.gates.empty();
  if (has_gates && (!gated_systems_.contains(run.system) || run.status == RunStatus::lost))
    return true;
  return run.status == RunStatus::skipped && !idle_own_systems_.contains(run.system);
}

}  // namespace slamlab
