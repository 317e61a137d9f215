#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <stdexcept>
#include <string>
#include <string_view>

namespace slamlab {

static_assert(std::endian::native == std::endian::little, "the binary formats are little-endian");

/// Bytes that end early or contradict their format. The reader of the file adds its name.
class DamagedData : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Takes little-endian values off the front of a buffer, and never reads past its end.
class ByteReader {
 public:
  explicit ByteReader(std::string_view bytes) : rest_(bytes) {}

  std::string_view rest() const { return rest_; }
  bool at_end() const { return rest_.empty(); }

  std::string_view take(uint64_t count) {
    if (count > rest_.size()) throw DamagedData("the data ends early");
    const std::string_view taken = rest_.substr(0, count);
    rest_.remove_prefix(count);
    return taken;
  }

  template <typename Value>
  Value read() {
    Value value;
    std::memcpy(&value, take(sizeof value).data(), sizeof value);
    return value;
  }

  /// Bytes that follow their 32-bit count.
  std::string_view take_counted() { return take(read<uint32_t>()); }

 private:
  std::string_view rest_;
};

/// Appends little-endian values.
class ByteWriter {
 public:
  const std::string& bytes() const { return bytes_; }
  size_t size() const { return bytes_.size(); }
  void clear() { bytes_.clear(); }

  ByteWriter& raw(std::string_view bytes) {
    bytes_ += bytes;
    return *this;
  }
  template <typename Value>
  ByteWriter& put(Value value) {
    return raw({reinterpret_cast<const char*>(&value), sizeof value});
  }
  ByteWriter& u16(uint64_t value) { return put(static_cast<uint16_t>(value)); }
  ByteWriter& u32(uint64_t value) { return put(static_cast<uint32_t>(value)); }
  ByteWriter& u64(uint64_t value) { return put(value); }
  ByteWriter& counted(std::string_view bytes) { return u32(bytes.size()).raw(bytes); }

 private:
  std::string bytes_;
};

/// The types of a field in a binary point record, numbered as sensor_msgs/PointField does.
enum class ScalarType : uint8_t { i8 = 1, u8, i16, u16, i32, u32, f32, f64, i64, u64 };

size_t size_of(ScalarType type);
/// `bytes` holds at least size_of(type).
double load_scalar(const char* bytes, ScalarType type, bool big_endian = false);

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
