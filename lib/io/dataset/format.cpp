#include "io/dataset/format.h"

#include <algorithm>

#include "core/error.h"

namespace slamlab {

std::vector<std::string> names_of(const Formats& formats) {
  std::vector<std::string> names;
  for (const Format format : formats) names.push_back(name_of(format));
  return names;
}

Format format_named(const std::string& name) {
  const auto found = std::ranges::find(format_names, name);
  if (found == format_names.end())
    throw InputError("unknown format '{}'; {}", name, suggest(name, format_names));
  return static_cast<Format>(found - format_names.begin());
}

Formats formats_named(const std::vector<std::string>& names) {
  Formats formats;
  for (const std::string& name : names) formats.insert(format_named(name));
  return formats;
}

std::string place_of(Format format, const Formats& all) {
  if (format == Format::rosbag1) return "ros1.bag";
  if (format == Format::sqlite3 && all.contains(Format::mcap)) return "bag_sqlite3";
  if (is_bag(format)) return "bag";
  return format == Format::gnss_iq ? "gnss" : name_of(format);
}

}  // namespace slamlab
