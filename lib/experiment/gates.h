#pragma once

#include <string>
#include <vector>

#include "eval/verdicts/results.h"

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

/// Whether the run has all that `filter` asks for: a value, or one of a list, for each of "scene",
/// "rig", "system", "seed" and the varied keys. Until it `is_complete`, it has no system or seed.
bool matches(const Json& filter, const RunResult& run, bool is_complete = true);

/// The texts that `wanted` stands for: its own first, since a list may be one value of an axis.
std::vector<std::string> options_of(const Json& wanted);

}  // namespace slamlab
