#pragma once

#include <filesystem>
#include <string>

namespace slamlab {

/// An exclusive lock that the kernel frees however its holders end.
class FileLock {
 public:
  /// On a folder, or on a file, which is created. It waits for the lock, and says once that it
  /// waits for `holder`.
  FileLock(const std::filesystem::path& path, const std::string& holder);
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;
  ~FileLock();

  /// A child that inherits this holds the lock too.
  int descriptor() const { return descriptor_; }

 private:
  int descriptor_;
};

}  // namespace slamlab
