#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "core/limits.h"

namespace slamlab {

/// All of a file or pipe. Throws InputError when it cannot be read, or is larger than `max_bytes`.
std::string read_bytes(const std::filesystem::path& file,
                       uint64_t max_bytes = limits::binary_file_bytes);
/// Its first `count` bytes, or fewer.
std::string read_start(const std::filesystem::path& file, size_t count);

/// A text file as UTF-8. It is in the encoding that its byte-order mark names, or else in UTF-8.
/// What is not valid there, such as a Latin-1 letter, becomes U+FFFD.
std::string read_text(const std::filesystem::path& file,
                      uint64_t max_bytes = limits::text_file_bytes);
std::string decode_text(std::string bytes);

/// ".ply" for "Scan.PLY".
std::string extension_of(const std::filesystem::path& file);

/// The files in `folder` with this extension, in natural order: "2.bin" before "10.bin".
std::vector<std::filesystem::path> list_files(const std::filesystem::path& folder,
                                              std::string_view extension);

/// The size of all files below `folder`.
uint64_t folder_size_bytes(const std::filesystem::path& folder);

/// Creates the folder, with those above it, and returns it.
std::filesystem::path created_folder(std::filesystem::path folder);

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
