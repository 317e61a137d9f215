#pragma once

#include <filesystem>
#include <string_view>
#include <vector>

namespace slamlab {

/// Files that are written out of sight, and appear together on commit(). So a full disk or a signal
/// leaves none of them.
class StagedFiles {
 public:
  StagedFiles() = default;
  StagedFiles(const StagedFiles&) = delete;
  StagedFiles& operator=(const StagedFiles&) = delete;
  /// Removes whatever was not committed.
  ~StagedFiles();

  /// A pipe or a device, such as /dev/stdout, is written at once.
  void add(const std::filesystem::path& path, std::string_view bytes);
  void commit();

 private:
  struct File {
    std::filesystem::path partial;
    std::filesystem::path target;
  };

  std::vector<File> files_;
};

}  // namespace slamlab
