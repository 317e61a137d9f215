#include "io/bytes.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include "core/error.h"
#include "core/limits.h"

namespace slamlab {
namespace {

template <typename Value>
double load(const char* bytes, bool big_endian) {
  std::array<char, sizeof(Value)> copy;
  std::copy_n(bytes, copy.size(), copy.begin());
  if (big_endian) std::reverse(copy.begin(), copy.end());
  return std::bit_cast<Value>(copy);
}

}  // namespace

size_t size_of(ScalarType type) {
  constexpr std::array<size_t, 10> sizes{1, 1, 2, 2, 4, 4, 4, 8, 8, 8};
  const size_t index = static_cast<size_t>(type) - 1;
  if (index >= sizes.size()) throw DamagedData("a field has an unknown type");
  return sizes[index];
}

double load_scalar(const char* bytes, ScalarType type, bool big_endian) {
  constexpr std::array loaders{load<int8_t>,  load<uint8_t>,  load<int16_t>, load<uint16_t>,
                               load<int32_t>, load<uint32_t>, load<float>,   load<double>,
                               load<int64_t>, load<uint64_t>};
  return loaders[static_cast<size_t>(type) - 1](bytes, big_endian);
}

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
