#pragma once

#include <filesystem>
#include "report/results.h"

namespace slamlab {

/// What the report's script draws each run from. Plots that runs share are stored once, and all are
/// thinned as far as it takes to keep the page small.
Json run_details(const SweepResults& results, const std::filesystem::path& folder);

}  // namespace slamlab
