#pragma once

#include <filesystem>
#include "report/results.h"

namespace slamlab {

/// A row for each run.
std::string results_csv(const SweepResults& results);

/// A row for each score of each contender, over its seeds.
std::string summary_csv(const SweepResults& results);

std::string results_json(const SweepResults& results);
std::string results_junit(const SweepResults& results);

/// From a sweep's folder, or its results.json.
SweepResults read_results(const std::filesystem::path& path);

}  // namespace slamlab
