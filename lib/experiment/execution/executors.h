#pragma once

#include "config/failure.h"
#include "experiment/plan.h"
#include "experiment/store.h"

namespace slamlab {

/// Why runs have no result, through no fault of their systems; by the names of their jobs.
using Aborts = std::map<std::string, Failure>;

// Each does all the runs of `pending` that it can, and leaves their results in the store. It keeps
// at most `budget_bytes` of sensor data, or as much as the running jobs need.

Aborts execute_locally(const Plan& pending, const Store& store, size_t jobs, double budget_bytes);

Aborts execute_on_slurm(const Plan& pending, const Store& store,
                        const std::vector<std::string>& sbatch_options, double budget_bytes);

/// What a Slurm job does.
void execute_task(const std::filesystem::path& task_file);

}  // namespace slamlab
