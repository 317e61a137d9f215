#pragma once

#include <filesystem>
#include <string>

#include "report/results.h"

namespace slamlab {

struct SweepOptions {
  std::filesystem::path destination = "results";
  size_t jobs = 1;
  bool force = false;
  bool keep_datasets = false;
};

/// Checks the matrix, and lists its runs without starting any.
std::string describe_sweep(const std::filesystem::path& matrix_file);

/// Generates the datasets, runs and scores the systems, and writes the results and the report.
SweepResults run_sweep(const std::filesystem::path& matrix_file, const SweepOptions& options);

}  // namespace slamlab
