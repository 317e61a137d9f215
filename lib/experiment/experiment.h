#pragma once

#include <filesystem>
#include <string>
#include "core/files.h"
#include "experiment/execution/executors.h"

namespace slamlab {

struct ExperimentOptions {
  enum class Executor { local, slurm };

  std::filesystem::path destination = "results";
  Executor executor = Executor::local;
  size_t jobs = 1;
  Shard shard;
  std::optional<double> disk_budget_bytes;
  bool force = false;
  bool retry_failed = false;
  bool is_limit_search = false;
};

/// Checks the matrix, and lists its runs with their disk need, without starting any.
std::string describe_experiment(const Matrix& matrix, const ExperimentOptions& options);

/// Makes the files that people read, by their names, from the results and the experiment's folder.
using Presenter = std::function<std::map<std::string, std::string>(const ExperimentResults&,
                                                                   const std::filesystem::path&)>;

/// An experiment's folder, held by this process alone.
class ExperimentFolder {
 public:
  /// Waits while another experiment holds it. Throws InputError when it holds something else.
  explicit ExperimentFolder(const ExperimentOptions& options);

  const Store& store() const { return store_; }

  /// Does the runs that have no result yet, and returns all of them.
  ExperimentResults complete(const Matrix& matrix, const Plan& whole_plan);

  /// Writes the tables and the report, which ends the experiment, and returns the report's path.
  /// Those of a limit search go into limit/, if they would replace another experiment's.
  std::filesystem::path publish(const ExperimentResults& results, const Presenter& present) const;

  /// Throws what stopped the first of the runs that were aborted, if any was.
  void throw_if_aborted(const ExperimentResults& results) const;

 private:
  Plan pending_of(Plan plan) const;

  ExperimentOptions options_;
  Store store_;
  FileLock lock_;
  Aborts aborts_;
};

using Shards = std::vector<std::pair<std::filesystem::path, ExperimentResults>>;

/// Throws InputError unless these are all the shards of one experiment.
Shards read_shards(const std::vector<std::filesystem::path>& folders);

/// Copies their runs into `folder`, and returns the results of all.
ExperimentResults merge_shards(Shards shards, const ExperimentFolder& folder);

}  // namespace slamlab
