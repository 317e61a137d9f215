#pragma once

#include <filesystem>
#include <string>

#include "dataset/writers/formats.h"
#include "sim/scenario/scenario.h"

namespace slamlab {

struct GenerateOptions {
  OutputOptions output;
  bool force = false;
  int threads = 0;  ///< 0 for one on each core.
};

/// Writes the dataset, whole or not at all, and returns its summary for people to read.
std::string generate_dataset(const ScenarioRequest& request,
                             const std::filesystem::path& destination,
                             const GenerateOptions& options);

}  // namespace slamlab
