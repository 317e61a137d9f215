#include "sweep/process.h"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <csignal>
#include <cstring>
#include <thread>

#include "core/program.h"
#include "core/progress.h"
#include "core/text.h"

namespace slamlab {
namespace {

using Outcome = ProcessResult::Outcome;

/// Returns 0, or the number of the error.
int spawn(const ProcessRequest& request, pid_t& child) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, request.log_file.c_str(),
                                   O_WRONLY | O_CREAT | O_APPEND, 0666);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  posix_spawn_file_actions_addchdir_np(&actions, request.folder.c_str());

  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t all_signals;
  sigfillset(&all_signals);
  posix_spawnattr_setsigdefault(&attributes, &all_signals);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF);

  std::vector<char*> argv;
  for (const std::string& argument : request.arguments)
    argv.push_back(const_cast<char*>(argument.c_str()));
  argv.push_back(nullptr);
  const int error = posix_spawnp(&child, argv.front(), &actions, &attributes, argv.data(), environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

/// Leaves the child unreaped, so that its id, which is also its group's, cannot be reused yet.
bool has_ended(pid_t child) {
  siginfo_t info{};
  return waitid(P_PID, child, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
}

/// False when the time runs out or the user interrupts.
bool wait_for(pid_t child, double limit_s, bool interruptible) {
  for (const Stopwatch stopwatch; !has_ended(child);) {
    if (stopwatch.elapsed_s() > limit_s || (interruptible && is_interrupted())) return false;
    std::this_thread::sleep_for(
        std::chrono::duration<double>(std::clamp(stopwatch.elapsed_s() / 20, 2e-4, 0.02)));
  }
  return true;
}

double seconds_of(timeval time) {
  return time.tv_sec + time.tv_usec / 1e6;
}

}  // namespace

ProcessResult run_process(const ProcessRequest& request) {
  const Stopwatch stopwatch;
  pid_t child = 0;
  if (const int error = spawn(request, child); error != 0) {
    return {Outcome::not_started,
            fmt::format("cannot start {}: {}", request.arguments.front(), std::strerror(error))};
  }
  const bool ended = wait_for(child, request.timeout_s, true);
  ProcessResult result{.wall_time_s = stopwatch.elapsed_s()};
  if (!ended) {
    // A polite signal first: a container's client passes it on, which it cannot do with SIGKILL.
    kill(-child, SIGTERM);
    wait_for(child, 2, false);
  }
  kill(-child, SIGKILL);
  int status = 0;
  rusage usage{};
  wait4(child, &status, 0, &usage);
  throw_if_interrupted();

  result.exit_status = WIFEXITED(status) ? WEXITSTATUS(status) : 0;
  result.cpu_time_s = seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime);
  result.peak_memory_mb = usage.ru_maxrss * 1024 / 1e6;
  if (!ended) {
    result.outcome = Outcome::timed_out;
    result.description = fmt::format("still running after {:g} s", request.timeout_s);
  } else if (WIFSIGNALED(status) || WEXITSTATUS(status) != 0) {
    result.outcome = Outcome::failed;
    result.description =
        WIFSIGNALED(status)
            ? fmt::format("ended by signal {} ({})", WTERMSIG(status), strsignal(WTERMSIG(status)))
            : fmt::format("exit status {}", WEXITSTATUS(status));
  }
  return result;
}

bool can_execute(const std::string& program) {
  if (program.find('/') != std::string::npos) return access(program.c_str(), X_OK) == 0;
  const char* const search_path = std::getenv("PATH");
  return std::ranges::any_of(split(search_path != nullptr ? search_path : "/usr/bin:/bin", ':'),
                             [&](std::string_view folder) {
                               return access((std::filesystem::path(folder) / program).c_str(),
                                             X_OK) == 0;
                             });
}

}  // namespace slamlab
