#include "core/output_folder.h"

#include <algorithm>
#include <tuple>

#include "core/error.h"
#include "core/output/marker.h"
#include "core/output/temporaries.h"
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

std::string listing_of(const fs::path& folder, std::vector<std::string> lines) {
  walk(folder, [&](const fs::path& path) {
    lines.push_back(Marker::line(path));
    return true;
  });
  return join(lines, "\n") + '\n';
}

/// Hashing all of a dataset's scans would slow its writing. So the budget goes first to the files
/// that people edit: those nearest the top, and among them the smallest.
std::string sealed_listing_of(const fs::path& folder, std::vector<std::string> lines) {
  uintmax_t budget_bytes = 32 << 20;
  std::vector<std::tuple<ptrdiff_t, uintmax_t, fs::path>> files;
  walk(folder, [&](const fs::path& path) {
    if (fs::is_regular_file(folder / path)) {
      files.emplace_back(std::ranges::distance(path), fs::file_size(folder / path), path);
    } else {
      lines.push_back(Marker::line(path));
    }
    return true;
  });
  std::sort(files.begin(), files.end());
  for (const auto& [depth, bytes, path] : files) {
    const bool with_hash = bytes <= budget_bytes;
    if (with_hash) budget_bytes -= bytes;
    lines.push_back(Marker::sealed_line(folder, path, with_hash));
  }
  return join(lines, "\n") + '\n';
}

void refuse_if_changed(const fs::path& folder) {
  const Marker marker(folder / ownership_marker);
  walk(folder, [&](const fs::path& path) {
    if (!marker.lists(path) || marker.vouches_for(folder, path)) return true;
    throw InputError(
        "{}: has been changed since slamlab wrote it, so not even --force replaces its folder; "
        "move it away, or choose another folder with -o",
        (folder / path).string());
  });
}

/// From the first path of each pair to the second: all of them, or none.
void rename_all(const std::vector<std::pair<fs::path, fs::path>>& moves) {
  const auto hold = hold_temporaries();
  for (size_t i = 0; i < moves.size(); ++i) {
    std::error_code error, ignored;
    fs::rename(moves[i].first, moves[i].second, error);
    if (!error) continue;
    for (size_t done = i; done-- > 0;) fs::rename(moves[done].second, moves[done].first, ignored);
    throw std::system_error(error, "cannot move " + moves[i].first.string());
  }
}

}  // namespace

OutputFolder::OutputFolder(const fs::path& destination, bool force, Depth depth, OutputKind kind)
    : destination_(destination.has_filename() ? destination : destination.parent_path()),
      force_(force),
      depth_(depth),
      kind_(std::move(kind)) {
  if (destination_.empty()) throw InputError("the output folder's name is empty");
  replaceable_entries();

  // An existing folder may be a mount point or the working folder, which cannot be renamed over.
  const bool exists = fs::exists(destination_);
  const fs::path parent = exists ? destination_ : fs::absolute(destination_).parent_path();
  const std::string prefix =
      fmt::format("{}{}@", staging_prefix, exists ? "" : destination_.filename().string());
  try {
    fs::create_directories(parent);
    staging_ = create_temporary_folder(parent, prefix, fs::perms::all);
  } catch (const std::system_error& error) {
    throw std::system_error(error.code(), "cannot create " + destination_.string());
  }
}

OutputFolder::~OutputFolder() {
  remove_temporary(staging_);
}

std::vector<std::string> OutputFolder::replaceable_entries() const {
  const std::string name = destination_.string();
  if (!fs::exists(destination_)) return {};
  if (!fs::is_directory(destination_)) throw InputError("{}: is a file, expected a folder", name);

  if (const auto foreign = foreign_entries(destination_, depth_); !foreign.empty())
    refuse_to_replace(destination_, foreign.front());
  std::vector<std::string> entries = entries_of(destination_);
  if (entries.empty()) return entries;
  if (!kind_.key_file.empty() && !Marker(marker_of(destination_)).lists(kind_.key_file)) {
    throw InputError(
        "{}: is not {}, so not even --force replaces it; choose another folder with -o", name,
        kind_.name);
  }
  if (depth_ == Depth::all) refuse_if_changed(destination_);
  if (!force_) {
    throw InputError(
        "{}: already exists; replace it with --force, or choose another folder with -o", name);
  }
  return entries;
}

void OutputFolder::commit(std::vector<std::string> to_come) {
  const std::vector<std::string> entries = entries_of(staging_);
  write_file(staging_ / ownership_marker, sealed_listing_of(staging_, std::move(to_come)));
  sync_to_disk(staging_);
  if (!fs::exists(destination_)) return rename_all({{staging_, destination_}});

  const fs::path replaced = staging_ / ".slamlab-replaced";
  fs::create_directory(replaced);
  std::vector<std::pair<fs::path, fs::path>> moves;
  for (const std::string& old : replaceable_entries())
    moves.emplace_back(destination_ / old, replaced / old);
  if (fs::exists(destination_ / ownership_marker))
    moves.emplace_back(destination_ / ownership_marker, replaced / ownership_marker);
  moves.emplace_back(staging_ / ownership_marker, destination_ / ownership_marker);
  for (const std::string& entry : entries)
    moves.emplace_back(staging_ / entry, destination_ / entry);
  rename_all(moves);
  remove_temporary(staging_);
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

fs::path marker_beside(const fs::path& path) {
  return path.parent_path() / fmt::format("{}-of-{}", ownership_marker, path.filename().string());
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
  const fs::path file = marker_of(folder);
  const Marker marker(file);
  // The first release listed only the top. It wrote its marker last, so what is newer is foreign.
  const bool lists_only_top = marker.lists_only_top();
  const auto is_ours = [&](const fs::path& path) {
    if (!lists_only_top || !path.has_parent_path()) return marker.lists(path);
    return !is_written_after(folder / path, file);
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
