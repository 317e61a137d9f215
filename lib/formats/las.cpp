#include "core/error.h"
#include "core/files.h"
#include "formats/bytes.h"
#include "formats/points.h"

namespace slamlab {
namespace {

template <typename Value>
Value value_at(std::string_view bytes, size_t offset) {
  ByteReader in(bytes);
  in.take(offset);
  return in.read<Value>();
}

std::vector<Point> parse_las(std::string_view bytes, std::optional<uint8_t> only_class) {
  if (!bytes.starts_with("LASF")) throw DamagedData("it does not start with 'LASF'");
  const auto minor_version = value_at<uint8_t>(bytes, 25);
  const auto data_start = value_at<uint32_t>(bytes, 96);
  const bool is_compressed = value_at<uint8_t>(bytes, 104) >= 64;
  const auto record_size = value_at<uint16_t>(bytes, 105);
  const auto scale = value_at<Point>(bytes, 131);
  const auto offset = value_at<Point>(bytes, 155);
  // Version 1.4 has a wider count, and may leave the old one at zero.
  uint64_t count = value_at<uint32_t>(bytes, 107);
  if (minor_version >= 4) count = std::max(count, value_at<uint64_t>(bytes, 247));

  if (is_compressed) throw DamagedData("it is compressed (LAZ); expand it with laszip or PDAL");
  if (record_size < 20 || data_start > bytes.size())
    throw DamagedData("its header is inconsistent");
  if (const size_t present = (bytes.size() - data_start) / record_size; present < count) {
    throw DamagedData(fmt::format("found {} of its {} points", present, count));
  }
  const bool has_class_byte = value_at<uint8_t>(bytes, 104) >= 6;
  std::vector<Point> points;
  for (size_t at = data_start; at < data_start + count * record_size; at += record_size) {
    const int point_class =
        has_class_byte ? value_at<uint8_t>(bytes, at + 16) : value_at<uint8_t>(bytes, at + 15) & 31;
    if (only_class && point_class != *only_class) continue;
    const auto steps = value_at<std::array<int32_t, 3>>(bytes, at);
    Point& point = points.emplace_back();
    for (size_t axis = 0; axis < 3; ++axis) point[axis] = steps[axis] * scale[axis] + offset[axis];
  }
  return points;
}

}  // namespace

std::vector<Point> read_las(const std::filesystem::path& file, std::optional<uint8_t> only_class) {
  try {
    return parse_las(read_bytes(file), only_class);
  } catch (const DamagedData& error) {
    throw InputError("{}: cannot be read as LAS: {}", file.string(), error.what());
  }
}

}  // namespace slamlab
