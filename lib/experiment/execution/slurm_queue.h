#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace slamlab {

/// One experiment's jobs on a cluster. The queue is their only record: they all have one name.
class SlurmQueue {
 public:
  SlurmQueue(const std::filesystem::path& experiment_folder,
             std::vector<std::string> sbatch_options);

  /// Runs `script` once for each index below `count`, with the index after its other arguments, and
  /// not before the job `after` has ended. It takes as many arrays as the cluster's limits ask for,
  /// and waits while the queue is full. Returns each index's job.
  std::vector<std::string> submit(const std::vector<std::string>& script, size_t count,
                                  std::string after);

  /// Returns when all have left the queue, including those of an earlier call.
  void wait() const;

 private:
  struct Answer {
    bool is_success;
    std::string text;
  };

  Answer ask(const std::vector<std::string>& arguments) const;
  Answer ask_sbatch(const std::vector<std::string>& script, size_t first, size_t count,
                    const std::string& after) const;
  size_t largest_array() const;
  size_t queued_jobs() const;
  void pause(int polls) const;

  std::filesystem::path folder_;
  std::string job_name_;
  std::vector<std::string> options_;
  std::optional<size_t> array_size_;  ///< Zero where there are no arrays.
};

}  // namespace slamlab
