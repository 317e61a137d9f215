#include "core/program.h"

#include <atomic>
#include <csignal>
#include <cstdio>
#include <new>
#include <thread>

#include <dlfcn.h>
#include <link.h>
#include <semaphore.h>
#include "core/error.h"
#include "core/log.h"
#include "core/output/temporaries.h"

namespace slamlab {
namespace {

std::atomic<int> pending_signal = 0;
std::atomic<bool> defers_signal = false;
sem_t must_end;

void on_signal(int received) {
  if (pending_signal.exchange(received) != 0 || !defers_signal) sem_post(&must_end);
}

void catch_signal(int signal) {
  struct sigaction action {};
  action.sa_handler = on_signal;
  action.sa_flags = SA_RESTART;
  sigaction(signal, &action, nullptr);
}

/// Dying of the signal tells a calling shell loop to stop too.
void die_of_pending_signal() {
  remove_temporaries_for_exit();
  const int signal = pending_signal;
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

/// A signal's handler may not allocate or lock, so a thread does the cleaning.
void clean_up_on_signals() {
  sem_init(&must_end, 0, 0);
  std::thread([] {
    while (sem_wait(&must_end) != 0) continue;
    die_of_pending_signal();
  }).detach();
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction inherited {};
    sigaction(signal, nullptr, &inherited);
    if (inherited.sa_handler != SIG_IGN) catch_signal(signal);  // Such as SIGHUP under nohup.
  }
}

ExitStatus run_reporting_errors(const std::function<ExitStatus()>& body) {
  try {
    clean_up_on_signals();
    const ExitStatus status = body();
    if (std::fflush(stdout) != 0) throw std::runtime_error("cannot write to standard output");
    return status;
  } catch (const InputError& error) {
    log::write(log::Level::error, error.what());
    return ExitStatus::bad_input;
  } catch (const std::bad_alloc&) {
    log::write(log::Level::error, "out of memory");
  } catch (const std::exception& error) {
    log::write(log::Level::error, error.what());
  }
  return ExitStatus::failure;
}

}  // namespace

std::string_view program_version() {
  return SLAMLAB_VERSION;
}

int run_program(const std::function<ExitStatus()>& body) {
  std::signal(SIGXFSZ, SIG_IGN);  // A file size limit then fails the write, as a full disk does.
  const ExitStatus status = run_reporting_errors(body);
  if (is_interrupted() && (status != ExitStatus::done || !defers_signal)) die_of_pending_signal();
  return static_cast<int>(status);
}

void defer_interrupts() {
  defers_signal = true;
  for (const int signal : {SIGINT, SIGTERM}) catch_signal(signal);
}

bool is_interrupted() {
  return pending_signal != 0;
}

void throw_if_interrupted() {
  if (is_interrupted()) throw std::runtime_error("interrupted");
}

namespace fs = std::filesystem;

fs::path program_folder() {
  return fs::read_symlink("/proc/self/exe").parent_path();
}

fs::path share_folder() {
  static const fs::path folder = [] {
    // This code is in a program in bin/, or in the library in lib/ or lib/ARCHITECTURE/.
    Dl_info symbol;
    link_map* object = nullptr;
    dladdr1(&folder, &symbol, reinterpret_cast<void**>(&object), RTLD_DL_LINKMAP);
    const bool is_library = object != nullptr && object->l_name[0] != '\0';
    const fs::path own =
        is_library ? fs::canonical(object->l_name).parent_path() : program_folder();
    const fs::path near = own.parent_path() / "share/slamlab";
    return fs::exists(near) || !is_library ? near
                                           : own.parent_path().parent_path() / "share/slamlab";
  }();
  return folder;
}

}  // namespace slamlab
