#pragma once

#include <filesystem>
#include "eval/verdicts/results.h"

namespace slamlab {

/// A row for each run.
std::string results_csv(const ExperimentResults& results);

/// A row for each score of each contender, over its seeds.
std::string summary_csv(const ExperimentResults& results);

std::string results_json(const ExperimentResults& results);

/// From an experiment's folder, or its results.json.
ExperimentResults read_results(const std::filesystem::path& path);

}  // namespace slamlab
