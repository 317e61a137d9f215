#include "core/output/temporaries.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <map>
#include <system_error>

#include "core/output_file.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

struct Temporaries {
  std::recursive_mutex mutex;
  std::map<fs::path, int> locks;  ///< Each path's open descriptor, or -1.
};

/// Never destroyed, since a signal may arrive while the program exits.
Temporaries& temporaries() {
  static auto* const list = new Temporaries;
  return *list;
}

/// A descriptor that holds the folder's lock, or -1. The kernel frees it however a process ends.
int lock_folder(const fs::path& folder, int operation) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (descriptor < 0 || flock(descriptor, operation) == 0) return descriptor;
  close(descriptor);
  return -1;
}

void remove_abandoned(const fs::path& parent, std::string_view prefix) {
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(parent, ignored)) {
    if (!entry.path().filename().string().starts_with(prefix)) continue;
    if (const int lock = lock_folder(entry.path(), LOCK_EX | LOCK_NB); lock >= 0) {
      fs::remove_all(entry.path(), ignored);
      close(lock);
    }
  }
}

[[noreturn]] void fail_to_create_in(const fs::path& parent) {
  throw std::system_error(errno, std::generic_category(), "cannot write to " + parent.string());
}

}  // namespace

fs::path create_temporary_folder(const fs::path& parent, std::string_view prefix,
                                 fs::perms permissions) {
  remove_abandoned(parent, prefix);
  const auto hold = hold_temporaries();
  while (true) {
    fs::path folder = parent / (std::string(prefix) + unique_suffix());
    if (mkdir(folder.c_str(), static_cast<mode_t>(permissions)) != 0) fail_to_create_in(parent);
    const int lock = lock_folder(folder, LOCK_EX);
    // Until it was locked, another process could take it for abandoned.
    if (fs::exists(folder)) {
      temporaries().locks[folder] = lock;
      return folder;
    }
    if (lock >= 0) close(lock);
  }
}

fs::path create_temporary_file(const fs::path& parent, std::string_view prefix) {
  fs::path file = parent / (std::string(prefix) + unique_suffix());
  const auto hold = hold_temporaries();
  const int descriptor = open(file.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666);
  if (descriptor < 0) fail_to_create_in(parent);
  close(descriptor);
  temporaries().locks[file] = -1;
  return file;
}

void remove_temporary(const fs::path& path) noexcept {
  std::error_code ignored;
  fs::remove_all(path, ignored);
  const auto hold = hold_temporaries();
  const auto entry = temporaries().locks.extract(path);
  if (entry && entry.mapped() >= 0) close(entry.mapped());
}

std::unique_lock<std::recursive_mutex> hold_temporaries() {
  return std::unique_lock(temporaries().mutex);
}

void remove_temporaries_for_exit() {
  constexpr int most_tries = 100;
  temporaries().mutex.lock();
  for (const auto& entry : temporaries().locks) {
    // Other threads and child processes may add files until the folder has gone.
    std::error_code error;
    for (int tries = 0; tries == 0 || (error && tries < most_tries); ++tries)
      fs::remove_all(entry.first, error);
  }
}

}  // namespace slamlab
