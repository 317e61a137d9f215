#pragma once

#include <filesystem>

#include "eval/verdicts/results.h"

namespace slamlab {

/// What the report's script draws each run from, the baseline's too. Plots that runs share are
/// stored once, and they are thinned as far as it takes to keep the page small; but not those of
/// the `foremost` runs.
Json run_data(const ExperimentResults& results, const std::filesystem::path& folder,
              const std::vector<const RunResult*>& foremost);

}  // namespace slamlab
