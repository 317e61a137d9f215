#include "generate/cloud_message.h"

namespace slamlab {

void CloudMessageEncoder::begin(MessageHeader header, float since_s, const LidarConfig& config) {
  since_s_ = since_s;
  header_ = std::move(header);
  config_ = &config;
  point_count_ = 0;
  size_ = prefix().size();
  buffer_.resize(std::max(buffer_.size(), size_ + point_cloud_suffix.size()));
}

void CloudMessageEncoder::add(const ReturnTile& tile) {
  const PointPacker& packer = packer_for(config_->layout);
  const size_t needed = size_ + tile.points.size() * packer.layout.step + point_cloud_suffix.size();
  if (buffer_.size() < needed) buffer_.resize(needed + needed / 4);
  packer.pack(tile, {header_.stamp, since_s_, config_->pattern->ring_count()}, &buffer_[size_]);
  size_ += tile.points.size() * packer.layout.step;
  point_count_ += tile.points.size();
}

std::string CloudMessageEncoder::prefix() const {
  if (config_->layout != CloudLayout::livox_custom)
    return point_cloud_prefix(header_, packer_for(config_->layout).layout, point_count_);
  // The time base, the count, the LiDAR's id with three reserved bytes, and the array's length.
  return CdrWriter()
      .header(header_)
      .put(to_nanoseconds(header_.stamp))
      .count(point_count_)
      .count(0)
      .count(point_count_)
      .bytes();
}

std::string_view CloudMessageEncoder::finish() {
  const std::string start = prefix();
  start.copy(buffer_.data(), start.size());
  // CDR pads a CustomPoint only for the sake of the next one.
  if (config_->layout == CloudLayout::livox_custom)
    return {buffer_.data(), size_ - (point_count_ > 0 ? 1 : 0)};
  point_cloud_suffix.copy(&buffer_[size_], point_cloud_suffix.size());
  return {buffer_.data(), size_ + point_cloud_suffix.size()};
}

}  // namespace slamlab
