#pragma once

#include "report/results.h"

namespace slamlab {

/// Whether the run has all that `filter` asks for: a value, or one of a list, for each of "scene",
/// "rig", "system", "seed" and the varied keys. Until it `is_complete`, it has no system or seed.
bool matches(const Json& filter, const RunResult& run, bool is_complete = true);

/// The texts that `wanted` stands for: its own first, since a list may be one value of an axis.
std::vector<std::string> options_of(const Json& wanted);

}  // namespace slamlab
