// slamlab-guard LOG TIMEOUT_S MEMORY_MB PROGRAM [ARGUMENT]...
//
// Runs one program for slameval, and ends all that the program started: when it exits, when it
// passes a limit, and when standard input closes, as it does however slameval dies. It then prints
// "OUTCOME NUMBER WALL_S CPU_S PEAK_MB". It is small, since a child's peak memory starts from its
// parent's.

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <spawn.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>
#include <string>
#include <vector>

namespace {

struct Process {
  pid_t id;
  double resident_mb;
};

/// An orphan becomes this process's child, so none can escape the list.
std::vector<Process> descendants() {
  std::multimap<pid_t, Process> by_parent;
  DIR* const folder = opendir("/proc");
  while (const dirent* entry = folder != nullptr ? readdir(folder) : nullptr) {
    const pid_t id = std::atoi(entry->d_name);
    const int file =
        id > 0 ? open(("/proc/" + std::to_string(id) + "/stat").c_str(), O_RDONLY) : -1;
    if (file < 0) continue;
    std::array<char, 1024> text{};
    const char* name_end =
        read(file, text.data(), text.size() - 1) > 0 ? std::strrchr(text.data(), ')') : nullptr;
    close(file);
    // After the name come the state, the parent, 19 other numbers, and the resident pages.
    const char* field = name_end != nullptr ? name_end + 3 : "";
    std::array<long, 21> numbers{};
    for (long& number : numbers) number = std::strtol(field, const_cast<char**>(&field), 10);
    by_parent.emplace(numbers.front(), Process{id, 1e-6 * numbers.back() * getpagesize()});
  }
  if (folder != nullptr) closedir(folder);
  std::vector<Process> found{{getpid(), 0}};
  for (size_t i = 0; i < found.size(); ++i) {
    for (auto child = by_parent.extract(found[i].id); child; child = by_parent.extract(found[i].id))
      found.push_back(child.mapped());
  }
  return {found.begin() + 1, found.end()};
}

/// Returns 0, or the number of the error.
int spawn(const char* log_file, char** arguments, pid_t& child) {
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  posix_spawn_file_actions_addopen(&actions, STDOUT_FILENO, log_file, O_WRONLY | O_CREAT | O_APPEND,
                                   0666);
  posix_spawn_file_actions_adddup2(&actions, STDOUT_FILENO, STDERR_FILENO);
  posix_spawn_file_actions_addclosefrom_np(&actions, STDERR_FILENO + 1);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  sigset_t all, none;
  sigfillset(&all);
  sigemptyset(&none);
  posix_spawnattr_setsigdefault(&attributes, &all);
  posix_spawnattr_setsigmask(&attributes, &none);
  posix_spawnattr_setflags(&attributes,
                           POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGDEF | POSIX_SPAWN_SETSIGMASK);
  const int error = posix_spawnp(&child, arguments[0], &actions, &attributes, arguments, environ);
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  return error;
}

class Guard {
 public:
  Guard() {
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    sigset_t signals;
    sigemptyset(&signals);
    for (const int signal : {SIGCHLD, SIGTERM, SIGINT, SIGHUP}) sigaddset(&signals, signal);
    sigprocmask(SIG_BLOCK, &signals, nullptr);
    signals_ = signalfd(-1, &signals, SFD_NONBLOCK);
  }

  void run(const char* log_file, double timeout_s, double memory_mb, char** arguments) {
    if (const int error = spawn(log_file, arguments, child_); error != 0) {
      std::printf("unstarted %d 0 0 0\n", error);
      return;
    }
    const char* outcome = watch(timeout_s, memory_mb);
    const double wall_s = elapsed_s();
    end_all(std::strcmp(outcome, "memory") != 0);
    rusage usage{};
    getrusage(RUSAGE_CHILDREN, &usage);
    const double cpu_s = usage.ru_utime.tv_sec + usage.ru_stime.tv_sec +
                         (usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
    peak_mb_ = std::max(peak_mb_, usage.ru_maxrss * 1024 / 1e6);
    if (*outcome == '\0')
      outcome = peak_mb_ > memory_mb ? "memory" : WIFSIGNALED(status_) ? "signal" : "exit";
    std::printf("%s %d %.6f %.6f %.3f\n", outcome,
                WIFSIGNALED(status_) ? WTERMSIG(status_) : WEXITSTATUS(status_), wall_s, cpu_s,
                peak_mb_);
  }

 private:
  double elapsed_s() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  /// Returns whether any process is left.
  bool reap() {
    int status = 0;
    for (pid_t ended = 0; (ended = waitpid(-1, &status, WNOHANG)) != 0;) {
      if (ended < 0) return false;
      if (ended == child_) status_ = status;
      has_ended_ |= ended == child_;
    }
    return true;
  }

  /// Returns why the program has to be stopped, or "" once it has ended by itself.
  const char* watch(double timeout_s, double memory_mb) {
    const int interval_ms = memory_mb < 1e9 ? 20 : 250;
    while (true) {
      std::array<pollfd, 2> sources{{{signals_, POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}}};
      const int events = poll(
          sources.data(), sources.size(),
          static_cast<int>(std::clamp(1e3 * (timeout_s - elapsed_s()), 1.0, 1.0 * interval_ms)));
      for (signalfd_siginfo signal{}; read(signals_, &signal, sizeof signal) > 0;) {
        if (signal.ssi_signo != SIGCHLD) return "interrupted";
      }
      if (sources[1].revents != 0) return "interrupted";
      reap();
      if (has_ended_) return "";
      if (elapsed_s() > timeout_s) return "timeout";
      if (events > 0) continue;
      double total_mb = 0;
      for (const Process& process : descendants()) total_mb += process.resident_mb;
      peak_mb_ = std::max(peak_mb_, total_mb);
      if (total_mb > memory_mb) return "memory";
    }
  }

  void end_all(bool politely) {
    // A polite signal first: a container's client passes it on, which it cannot do with SIGKILL.
    if (politely && !has_ended_) {
      kill(-child_, SIGTERM);
      for (const double until_s = elapsed_s() + 2; reap() && !has_ended_ && elapsed_s() < until_s;)
        usleep(2000);
    }
    for (const double until_s = elapsed_s() + 30; reap() && elapsed_s() < until_s; usleep(1000)) {
      for (const Process& process : descendants()) kill(process.id, SIGKILL);
    }
  }

  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  int signals_ = -1;
  pid_t child_ = 0;
  int status_ = 0;
  bool has_ended_ = false;
  double peak_mb_ = 0;
};

}  // namespace

int main(int argc, char** argv) {
  if (argc < 5) {
    std::fputs("slameval starts this program; it is not for direct use\n", stderr);
    return 2;
  }
  Guard().run(argv[1], std::atof(argv[2]), std::atof(argv[3]), &argv[4]);
}
