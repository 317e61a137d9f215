#include "core/output_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "core/error.h"
#include "core/output_file.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

/// A descriptor that holds the folder's lock, or -1. The kernel frees it however a process ends.
int try_lock(const fs::path& folder) {
  const int descriptor = open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (descriptor < 0 || flock(descriptor, LOCK_EX | LOCK_NB) == 0) return descriptor;
  close(descriptor);
  return -1;
}

/// Clears what a killed writer of the same destination left behind.
void remove_abandoned(const fs::path& folder, std::string_view prefix) {
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, ignored)) {
    if (!entry.path().filename().string().starts_with(prefix)) continue;
    if (const int lock = try_lock(entry.path()); lock >= 0) {
      fs::remove_all(entry.path(), ignored);
      close(lock);
    }
  }
}

}  // namespace

OutputFolder::OutputFolder(const fs::path& destination, bool force, Depth depth)
    : destination_(destination.has_filename() ? destination : destination.parent_path()),
      force_(force),
      depth_(depth) {
  if (destination_.empty()) throw InputError("the output folder's name is empty");
  replaceable_entries();

  // An existing folder may be a mount point or the working folder, which cannot be renamed over.
  const bool exists = fs::exists(destination_);
  const fs::path parent = exists ? destination_ : fs::absolute(destination_).parent_path();
  const std::string prefix =
      fmt::format("{}{}@", staging_prefix, exists ? "" : destination_.filename().string());
  remove_abandoned(parent, prefix);
  staging_ = parent / (prefix + unique_suffix());
  std::error_code error;
  fs::create_directories(staging_, error);
  if (error) throw std::system_error(error, "cannot create " + destination_.string());
  lock_ = try_lock(staging_);
}

OutputFolder::~OutputFolder() {
  std::error_code ignored;
  fs::remove_all(staging_, ignored);
  if (lock_ >= 0) close(lock_);
}

std::vector<std::string> OutputFolder::replaceable_entries() const {
  const std::string name = destination_.string();
  if (!fs::exists(destination_)) return {};
  if (!fs::is_directory(destination_)) throw InputError("{}: is a file, expected a folder", name);

  if (const auto foreign = foreign_entries(destination_, depth_); !foreign.empty())
    refuse_to_replace(destination_, foreign.front());
  std::vector<std::string> entries = entries_of(destination_);
  if (!entries.empty() && !force_) {
    throw InputError(
        "{}: already exists; replace it with --force, or choose another folder with -o", name);
  }
  return entries;
}

void OutputFolder::commit(std::vector<std::string> to_come) {
  const std::vector<std::string> entries = entries_of(staging_);
  mark_as_ours(staging_, std::move(to_come));
  sync_to_disk(staging_);
  if (!fs::exists(destination_)) {
    fs::rename(staging_, destination_);
    return;
  }
  const fs::path replaced = staging_ / ".slamlab-replaced";
  fs::create_directory(replaced);
  for (const std::string& old : replaceable_entries()) {
    fs::rename(destination_ / old, replaced / old);
  }
  fs::rename(staging_ / ownership_marker, destination_ / ownership_marker);
  for (const std::string& entry : entries) fs::rename(staging_ / entry, destination_ / entry);
}

}  // namespace slamlab
