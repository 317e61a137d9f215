#pragma once

#include <cstdint>
#include <filesystem>
#include <fstream>
#include <string>
#include <string_view>

namespace slamlab {

/// Reads parts of a file that may be larger than memory.
class InputFile {
 public:
  explicit InputFile(const std::filesystem::path& path);

  uint64_t size() const { return size_; }
  /// Up to `count` bytes: fewer where the file ends. Valid until the next call.
  std::string_view read(uint64_t offset, uint64_t count);

 private:
  std::ifstream stream_;
  uint64_t size_ = 0;
  std::string buffer_;
};

}  // namespace slamlab
