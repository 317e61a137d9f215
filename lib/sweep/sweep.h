#pragma once

#include <filesystem>
#include <string>
#include "core/file_lock.h"
#include "sweep/executors.h"

namespace slamlab {

struct SweepOptions {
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
std::string describe_sweep(const Matrix& matrix, const SweepOptions& options);

/// A sweep's folder, held by this process alone.
class SweepFolder {
 public:
  /// Waits while another sweep holds it. Throws InputError when it holds something else.
  explicit SweepFolder(const SweepOptions& options);

  const Store& store() const { return store_; }

  /// Does the runs that have no result yet, and returns all of them.
  SweepResults complete(const Matrix& matrix, const Plan& whole_plan);

  /// Writes the tables and the report, which ends the sweep, and returns the report's path. Those
  /// of a limit search go into limit/, if they would replace another sweep's.
  std::filesystem::path publish(const SweepResults& results) const;

  /// Throws what stopped the first of the runs that were aborted, if any was.
  void throw_if_aborted(const SweepResults& results) const;

 private:
  Plan pending_of(Plan plan) const;

  SweepOptions options_;
  Store store_;
  FileLock lock_;
  Aborts aborts_;
};

using Shards = std::vector<std::pair<std::filesystem::path, SweepResults>>;

/// Throws InputError unless these are all the shards of one sweep.
Shards read_shards(const std::vector<std::filesystem::path>& folders);

/// Copies their runs into `folder`, and returns the results of all.
SweepResults merge_shards(Shards shards, const SweepFolder& folder);

}  // namespace slamlab
