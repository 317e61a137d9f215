#include "core/output_folder.h"

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <set>
#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/text.h"

namespace slamlab {
namespace {

namespace fs = std::filesystem;

/// Visits all below `folder` by its relative path, in order, and enters a folder if `visit` says
/// so.
template <typename Visit>
void walk(const fs::path& folder, const Visit& visit, const fs::path& within = {}) {
  for (const std::string& name : entries_of(folder / within)) {
    if (visit(within / name) && fs::is_directory(fs::symlink_status(folder / within / name)))
      walk(folder, visit, within / name);
  }
}

std::string line_for(const fs::path& path) {
  return replace_all(path.string(), "\n", "\\n");
}

std::string listing_of(const fs::path& folder, std::vector<std::string> lines) {
  walk(folder, [&](const fs::path& path) {
    lines.push_back(line_for(path));
    return true;
  });
  return join(lines, "\n") + '\n';
}

fs::path marker_beside(const fs::path& folder) {
  return folder.parent_path() /
         fmt::format("{}-of-{}", ownership_marker, folder.filename().string());
}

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

std::vector<std::string> entries_of(const fs::path& folder) {
  std::vector<std::string> names;
  for (const fs::directory_entry& entry :
       fs::directory_iterator(folder, fs::directory_options::skip_permission_denied)) {
    std::string name = entry.path().filename().string();
    if (!name.starts_with(ownership_marker) && name != "lost+found")
      names.push_back(std::move(name));
  }
  std::ranges::sort(names);
  return names;
}

fs::path marker_of(const fs::path& folder) {
  return fs::exists(folder / ownership_marker) ? folder / ownership_marker : marker_beside(folder);
}

void mark_as_ours(const fs::path& folder, std::vector<std::string> to_come) {
  write_file(folder / ownership_marker, listing_of(folder, std::move(to_come)));
}

void mark_from_outside(const fs::path& folder, std::vector<std::string> to_come) {
  write_file(marker_beside(folder), listing_of(folder, std::move(to_come)));
}

std::vector<fs::path> foreign_entries(const fs::path& folder, Depth depth) {
  const fs::path marker = marker_of(folder);
  const std::string listing = fs::is_regular_file(marker) ? read_bytes(marker) : "";
  const std::vector<std::string_view> lines = split(listing, '\n');
  const std::set<std::string_view> ours(lines.begin(), lines.end());
  // The first release listed only the top. It wrote its marker last, so what is newer is foreign.
  const bool lists_only_top = listing.find('/') == std::string::npos;
  const auto is_ours = [&](const fs::path& path) {
    if (!lists_only_top || !path.has_parent_path()) return ours.contains(line_for(path));
    return !is_written_after(folder / path, marker);
  };
  std::vector<fs::path> foreign;
  walk(folder, [&](const fs::path& path) {
    if (is_ours(path)) return depth == Depth::all;
    foreign.push_back(path);
    return false;
  });
  return foreign;
}

bool is_written_after(const fs::path& path, const fs::path& mark) {
  constexpr std::chrono::seconds copying_time(2);
  return fs::is_regular_file(path) &&
         fs::last_write_time(path) > fs::last_write_time(mark) + copying_time;
}

void refuse_to_replace(const fs::path& folder, const fs::path& foreign) {
  throw InputError(
      "{}: holds '{}', which slamlab did not write, so not even --force replaces the folder; move "
      "that away, or choose another folder with -o",
      folder.string(), foreign.string());
}

}  // namespace slamlab
