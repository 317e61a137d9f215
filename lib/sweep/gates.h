#pragma once

#include <string>
#include <vector>

#include "report/results.h"

namespace slamlab {

/// The bounds that one score must keep in every run.
struct Gate {
  std::string score;
  Range allowed;
};

std::vector<Gate> read_gates(const Json& gates);

/// Why the run fails these gates; empty when it passes. A run that is not ok fails any gate,
/// unless it was skipped.
std::vector<std::string> gate_failures(const RunResult& run, const std::vector<Gate>& gates);

}  // namespace slamlab
