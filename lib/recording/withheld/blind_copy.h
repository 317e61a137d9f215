#pragma once

#include <filesystem>
#include <vector>

namespace slamlab {

/// Lays out a file or folder of sensor data again, without what would give the truth away. Files
/// that loaders insist on keep their form: KITTI's poses are the identity, and labels and the
/// positions in oxts/ are zero. Every other file is a link.
struct BlindCopy {
  /// The user's own files get symbolic links, which leave even their link counts alone.
  enum class Links { hard, symbolic };

  Links links = Links::hard;
  std::vector<std::filesystem::path> withheld;  ///< Whatever their names.

  void make(const std::filesystem::path& from, const std::filesystem::path& to) const;

 private:
  bool is_withheld(const std::filesystem::path& entry) const;
  void link(const std::filesystem::path& from, const std::filesystem::path& to) const;
};

}  // namespace slamlab
