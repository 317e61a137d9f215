#include "core/output/marker.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/files.h"
#include "core/hash.h"
#include "core/output_folder.h"
#include "core/text.h"

namespace slamlab {

namespace fs = std::filesystem;

Marker::Marker(fs::path file) : file_(std::move(file)) {
  if (!fs::is_regular_file(file_)) return;
  const std::string listing = read_bytes(file_);
  for (const std::string_view text : split(listing, '\n'))
    lines_.emplace(text.substr(0, text.find('\t')), text);
}

std::string Marker::line(const fs::path& path) {
  return replace_all(replace_all(path.string(), "\n", "\\n"), "\t", "\\t");
}

std::string Marker::sealed_line(const fs::path& path, std::string_view bytes) {
  return fmt::format("{}\t{} {:016x}", line(path), bytes.size(), hash_bytes(bytes));
}

std::string Marker::sealed_line(const fs::path& folder, const fs::path& path, bool with_hash) {
  return fmt::format("{}\t{}{}", line(path), fs::file_size(folder / path),
                     with_hash ? ' ' + hash_file(folder / path) : "");
}

bool Marker::lists(const fs::path& path) const {
  return lines_.contains(line(path));
}

bool Marker::lists_only_top() const {
  return std::ranges::none_of(
      lines_, [](const auto& entry) { return entry.first.find('/') != std::string::npos; });
}

bool Marker::vouches_for(const fs::path& folder, const fs::path& path) const {
  const auto found = lines_.find(line(path));
  if (found == lines_.end()) return false;
  const auto& [name, text] = *found;
  const bool has_hash = text.find(' ', name.size()) != std::string::npos;
  if (text != name &&
      (!fs::is_regular_file(folder / path) || text != sealed_line(folder, path, has_hash)))
    return false;
  return has_hash || !is_written_after(folder / path, file_);
}

}  // namespace slamlab
