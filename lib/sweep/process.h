#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace slamlab {

struct ProcessRequest {
  std::vector<std::string> arguments;  ///< The program is searched for on PATH if it has no slash.
  std::filesystem::path folder;
  std::filesystem::path log_file;  ///< Receives standard output and standard error.
  double timeout_s = 0;
};

struct ProcessResult {
  enum class Outcome { succeeded, failed, timed_out, not_started };

  Outcome outcome = Outcome::succeeded;
  std::string description;  ///< Such as "exit status 1".
  int exit_status = 0;
  double wall_time_s = 0;
  double cpu_time_s = 0;
  double peak_memory_mb = 0;
};

/// Runs a program in a process group of its own, and ends whatever is left of that group.
ProcessResult run_process(const ProcessRequest& request);

bool can_execute(const std::string& program);

}  // namespace slamlab
