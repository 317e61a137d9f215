#pragma once

#include <set>

#include "experiment/plan.h"

namespace slamlab {

/// Decides which runs fail a sweep. It needs the whole plan, since being skipped is only a failure
/// for a system or a gate that is left with no other run.
class Referee {
 public:
  Referee(const Matrix& matrix, const Plan& whole_plan);

  /// Applies the gates to a finished run, and sets `fails_sweep`.
  void judge(RunResult& run) const;

 private:
  bool is_excused(const RunResult& run) const;

  const Matrix& matrix_;
  std::set<std::string> gated_systems_;
  std::set<std::string> idle_own_systems_;  ///< The user's, of which every run is skipped.
  std::set<size_t> runs_of_idle_gates_;     ///< By their numbers.
};

}  // namespace slamlab
