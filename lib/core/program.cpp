#include "core/program.h"

#include <atomic>
#include <csignal>
#include <cstdio>
#include <new>

#include <dlfcn.h>
#include <link.h>
#include "core/error.h"
#include "core/log.h"

namespace slamlab {
namespace {

std::atomic<int> pending_signal = 0;

ExitStatus run_reporting_errors(const std::function<ExitStatus()>& body) {
  try {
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
  // Dying of the signal tells a calling shell loop to stop too.
  if (pending_signal != 0 && status != ExitStatus::done) std::raise(pending_signal);
  return static_cast<int>(status);
}

void defer_interrupts() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction action {};
    sigaction(signal, nullptr, &action);
    if (signal == SIGHUP && action.sa_handler == SIG_IGN) continue;  // Started by nohup.
    action.sa_handler = [](int received) { pending_signal = received; };
    action.sa_flags = static_cast<int>(SA_RESETHAND | SA_RESTART);
    sigaction(signal, &action, nullptr);
  }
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
