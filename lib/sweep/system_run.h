#pragma once

#include <filesystem>

#include "sweep/dataset_slot.h"

namespace slamlab {

/// Why the system cannot run on this machine; empty if it can.
std::string why_unavailable(const Wrapper& system);

/// Runs the system in its own folder below `sweep_folder`, and scores what it wrote. Whatever the
/// system does becomes the run's status, not an exception.
void execute_run(PlannedRun& run, const ReadyDataset& dataset,
                 const std::filesystem::path& sweep_folder, const Scoring& scoring);

}  // namespace slamlab
