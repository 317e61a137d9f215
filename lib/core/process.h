#pragma once

#include <cmath>
#include <filesystem>
#include <string>
#include <vector>

namespace slamlab {

struct ProcessRequest {
  std::vector<std::string> arguments;  ///< The program is searched for on PATH if it has no slash.
  std::filesystem::path folder;
  std::filesystem::path log_file;  ///< Receives standard output and standard error.
  double timeout_s = HUGE_VAL;
  double memory_mb = HUGE_VAL;
  int lock = -1;  ///< Stays held until all of its processes are gone, even if this one dies.
  std::string hidden_prefix;  ///< Environment variables that start so are not passed on.
};

struct ProcessResult {
  enum class Outcome { succeeded, failed, timed_out };

  Outcome outcome = Outcome::succeeded;
  std::string description;  ///< Such as "exit status 1".
  int exit_status = 0;
  double wall_time_s = 0;
  double cpu_time_s = 0;
  double peak_memory_mb = 0;
};

/// Runs a program in a process group of its own, under slamlab-guard, which leaves no process
/// behind.
ProcessResult run_process(const ProcessRequest& request);

/// Empty when there is no such executable.
std::filesystem::path find_program(const std::string& program);

/// A line that a POSIX shell would run as these arguments.
std::string shell_line(const std::vector<std::string>& arguments);

}  // namespace slamlab
