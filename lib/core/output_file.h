#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <string_view>

namespace slamlab {

/// The bytes of an array of plain values.
template <typename Value>
std::string_view bytes_of(std::span<Value> values) {
  return {reinterpret_cast<const char*>(values.data()), values.size_bytes()};
}

/// A buffered file whose every failure, a full disk included, throws.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path path);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  /// Abandons what is buffered: only close() completes the file.
  ~OutputFile();

  /// Large blocks bypass the buffer.
  void write(std::string_view bytes);
  void close();
  uint64_t size() const { return size_; }

 private:
  void write_through(std::string_view bytes);
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  int descriptor_;
  std::string buffer_;
  uint64_t size_ = 0;
};

/// Starts the name of a folder whose content is not yet in its final place.
inline constexpr std::string_view staging_prefix = ".slamlab-partial-";

/// For a temporary name. Process numbers repeat between the nodes that share a file system.
std::string unique_suffix();

/// A private folder in $TMPDIR, which goes with all that it holds.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();

  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

/// Returns once a file, or a folder and all below it, would survive a power cut.
void sync_to_disk(const std::filesystem::path& path);

/// Writes a whole file, which appears under its name only when it is complete and on the disk.
void write_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace slamlab
