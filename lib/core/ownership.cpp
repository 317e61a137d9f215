#include "core/ownership.h"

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

}  // namespace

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
