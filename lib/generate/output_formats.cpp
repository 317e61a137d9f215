#include "generate/output_formats.h"

#include <algorithm>

#include "core/error.h"

namespace slamlab {
const std::vector<std::string>& output_format_names() {
  static const std::vector<std::string> names{"kitti", "mcap", "sqlite3", "pcd",
                                              "pcap",  "csv",  "rinex"};
  return names;
}

OutputFormat output_format_named(const std::string& name) {
  const auto found = std::ranges::find(output_format_names(), name);
  if (found == output_format_names().end()) {
    throw InputError("unknown format '{}'; {}", name, suggest(name, output_format_names()));
  }
  return static_cast<OutputFormat>(found - output_format_names().begin());
}

const std::string& name_of(OutputFormat format) {
  return output_format_names()[static_cast<size_t>(format)];
}

}  // namespace slamlab
