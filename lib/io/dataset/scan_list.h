#pragma once

#include <filesystem>
#include <vector>
#include "core/time.h"

namespace slamlab {

/// A folder's scans, in the order of time.
struct ScanList {
  std::vector<std::filesystem::path> files;
  std::vector<Time> stamps;
};

/// Of a KITTI sequence or drive, or of a plain folder; empty where there are none. Stamps come from
/// times.txt or timestamps.txt, or from the files' names, or with a warning are 0.1 s apart.
ScanList list_scans(const std::filesystem::path& folder);

/// The stamp on the line that the file's name counts.
Time stamp_by_number(const std::vector<std::optional<Time>>& stamps,
                     const std::filesystem::path& file);

}  // namespace slamlab
