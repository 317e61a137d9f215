#include "generate/cloud_message.h"

#include <cstring>

namespace slamlab {
namespace {

struct [[gnu::packed]] VelodynePoint {
  float x, y, z, intensity;
  uint16_t ring;
  float time_s;
};

const PointLayout& velodyne_layout() {
  static const PointLayout layout{{{"x", 0},
                                   {"y", 4},
                                   {"z", 8},
                                   {"intensity", 12},
                                   {"ring", 16, ScalarType::u16},
                                   {"time", 18}},
                                  sizeof(VelodynePoint)};
  return layout;
}

}  // namespace

void CloudMessageEncoder::begin(MessageHeader header, size_t max_points) {
  header_ = std::move(header);
  size_ = point_cloud_prefix(header_, velodyne_layout(), 0).size();
  point_count_ = 0;
  buffer_.resize(std::max(buffer_.size(),
                          size_ + max_points * sizeof(VelodynePoint) + point_cloud_suffix.size()));
}

void CloudMessageEncoder::add(const ReturnTile& tile) {
  char* out = &buffer_[size_];
  for (const uint16_t lane : tile.points) {
    const BeamPacket& beam = tile.beams[lane / lane_count];
    const size_t i = lane % lane_count;
    const Float3 position = beam.origin[i] + tile.range_m[lane] * beam.direction[i];
    const VelodynePoint point{position.x,
                              position.y,
                              position.z,
                              intensity_of_white * tile.intensity[lane],
                              static_cast<uint16_t>(beam.ring[i]),
                              beam.time_s[i]};
    std::memcpy(out, &point, sizeof point);
    out += sizeof point;
  }
  size_ = out - buffer_.data();
  point_count_ += tile.points.size();
}

std::string_view CloudMessageEncoder::finish() {
  const std::string prefix = point_cloud_prefix(header_, velodyne_layout(), point_count_);
  prefix.copy(buffer_.data(), prefix.size());
  point_cloud_suffix.copy(&buffer_[size_], point_cloud_suffix.size());
  return {buffer_.data(), size_ + point_cloud_suffix.size()};
}

}  // namespace slamlab
