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

/// Results name their files, and are not trusted to stay within their folder.
bool is_within_sweep(const std::string& path);

/// Adds the plots and the diagnosis that a run's record holds.
void read_details(const Json& record, RunResult& run);
/// The same from the record in a sweep's folder, if that is still there.
void load_details(const std::filesystem::path& folder, RunResult& run);

}  // namespace slamlab
