#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "core/ownership.h"

namespace slamlab {

/// A folder that is filled out of sight and appears under its final name only on commit().
class OutputFolder {
 public:
  /// Throws InputError when `destination` holds anything, unless `force` is set and slamlab wrote
  /// all of it, as far down as `depth`.
  OutputFolder(const std::filesystem::path& destination, bool force, Depth depth = Depth::all);
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  /// Removes whatever was not committed.
  ~OutputFolder();

  /// Where to write until commit().
  const std::filesystem::path& path() const { return staging_; }
  /// `to_come` names what the caller will go on to write into the destination itself.
  void commit(std::vector<std::string> to_come = {});

 private:
  std::vector<std::string> replaceable_entries() const;

  std::filesystem::path destination_;
  bool force_;
  Depth depth_;
  std::filesystem::path staging_;
  int lock_ = -1;
};

}  // namespace slamlab
