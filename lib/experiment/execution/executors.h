#pragma once

#include "experiment/plan.h"
#include "experiment/store.h"

namespace slamlab {

/// Why a run has no result, through no fault of its system.
struct Abort {
  std::string message;
  bool is_bad_input = false;

  /// From the exception that is being handled. Throws that on if the user has interrupted.
  static Abort current();
};

/// By the names of the runs' jobs.
using Aborts = std::map<std::string, Abort>;

// Each does all the runs of `pending` that it can, and leaves their results in the store. It keeps
// at most `budget_bytes` of sensor data, or as much as the running jobs need.

Aborts execute_locally(const Plan& pending, const Store& store, size_t jobs, double budget_bytes);

Aborts execute_on_slurm(const Plan& pending, const Store& store,
                        const std::vector<std::string>& sbatch_options, double budget_bytes);

/// What a Slurm job does.
void execute_task(const std::filesystem::path& task_file);

}  // namespace slamlab
