#pragma once

#include "sweep/plan.h"
#include "sweep/store.h"

namespace slamlab {

// Each does all the runs of `pending`, and leaves their results in the store. It keeps at most
// `budget_bytes` of sensor data, or as much as the running jobs need.

void execute_locally(const Plan& pending, const Store& store, size_t jobs, double budget_bytes);

/// Returns when the sweep's jobs have left the queue, including those of an earlier call.
void wait_for_slurm(const Store& store);
void execute_on_slurm(const Plan& pending, const Store& store,
                      const std::vector<std::string>& sbatch_options, double budget_bytes);

/// What a Slurm job does.
void execute_task(const std::filesystem::path& task_file);

}  // namespace slamlab
