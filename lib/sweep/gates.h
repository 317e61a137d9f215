#pragma once

#include <string>
#include <vector>

#include "report/results.h"

namespace slamlab {

/// The bounds that one score must keep, in every run that matches the filter.
struct Gate {
  std::string score;
  Range allowed;
  Json filter = Json::Object{};
};

/// An object of bounds by score and of a filter's keys, or a list of such objects.
std::vector<Gate> read_gates(const Json& gates);

/// Notes in the run why it fails the gates that apply to it. A run that is not ok fails any of
/// those, unless it was skipped.
void apply_gates(const std::vector<Gate>& gates, RunResult& run);

}  // namespace slamlab
