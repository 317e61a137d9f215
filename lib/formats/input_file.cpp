#include "formats/input_file.h"

#include <cerrno>
#include <cstring>

#include "core/error.h"
#include "core/limits.h"
#include "formats/bytes.h"

namespace slamlab {

InputFile::InputFile(const std::filesystem::path& path) : stream_(path, std::ios::binary) {
  if (!stream_) throw InputError("{}: cannot open it: {}", path.string(), std::strerror(errno));
  size_ = std::filesystem::file_size(path);
}

std::string_view InputFile::read(uint64_t offset, uint64_t count) {
  if (offset >= size_) return {};
  count = std::min(count, size_ - offset);
  if (count > limits::expanded_bytes)
    throw DamagedData(
        fmt::format("a record is larger than the limit of {} MiB", limits::expanded_bytes >> 20));
  if (buffer_.size() < count) buffer_.resize(count);
  stream_.clear();
  stream_.seekg(static_cast<std::streamoff>(offset));
  stream_.read(buffer_.data(), static_cast<std::streamsize>(count));
  return {buffer_.data(), static_cast<size_t>(stream_.gcount())};
}

}  // namespace slamlab
