#include "generate/sweep_messages.h"

#include <algorithm>

#include "formats/ros/types.h"

namespace slamlab {
namespace {

double part_start_s(const LidarConfig& config, size_t part) {
  return part / (config.rate_hz * config.messages_per_sweep);
}

}  // namespace

OutputTopic topic_of(const Mounted<LidarConfig>& lidar) {
  if (lidar.config.fan) return {'/' + lidar.name + "/scan", ros_type::laser_scan};
  return {'/' + lidar.name + "/points", lidar.config.layout == CloudLayout::livox_custom
                                            ? ros_type::livox_cloud
                                            : ros_type::point_cloud};
}

Duration received_at(const Lidar& lidar, size_t sweep, size_t part) {
  const LidarConfig& config = lidar.mounted().config;
  const Duration start = lidar.sweep_start(sweep);
  if (part + 1 < config.messages_per_sweep)
    return start + from_seconds(part_start_s(config, part + 1));
  return std::max(lidar.last_firing(sweep), start + from_seconds(part_start_s(config, part)));
}

void SweepMessages::begin(const Lidar& lidar, size_t sweep, Time start_time) {
  lidar_ = &lidar;
  sweep_ = sweep;
  part_ = 0;
  const LidarConfig& config = lidar.mounted().config;
  const auto header_of = [&](size_t part) {
    return MessageHeader{
        start_time + lidar.sweep_start(sweep) + from_seconds(part_start_s(config, part)),
        lidar.mounted().name};
  };
  scan_.reset();
  if (config.fan) {
    scan_.emplace(header_of(0), config);
    return;
  }
  parts_.resize(std::max(parts_.size(), config.messages_per_sweep));
  for (size_t part = 0; part < config.messages_per_sweep; ++part)
    parts_[part].begin(header_of(part), static_cast<float>(part_start_s(config, part)), config);
}

void SweepMessages::add(const ReturnTile& tile) {
  if (scan_) return scan_->add(tile);
  const LidarConfig& config = lidar_->mounted().config;
  ReturnTile rest = tile;
  for (; part_ + 1 < config.messages_per_sweep; ++part_) {
    const auto end_s = static_cast<float>(part_start_s(config, part_ + 1));
    const auto is_within = [&](uint16_t lane) {
      return tile.beams[lane / lane_count].time_s[lane % lane_count] < end_s;
    };
    const size_t count = std::ranges::partition_point(rest.points, is_within) - rest.points.begin();
    if (count == rest.points.size()) break;
    ReturnTile within = rest;
    within.points = rest.points.first(count);
    parts_[part_].add(within);
    rest.points = rest.points.subspan(count);
  }
  parts_[part_].add(rest);
}

void SweepMessages::write(BagOutput& bag, Duration horizon) {
  const std::string topic = topic_of(lidar_->mounted()).name;
  if (scan_) return bag.write(topic, received_at(*lidar_, sweep_, 0), scan_->finish(), horizon);
  for (size_t part = 0; part < lidar_->mounted().config.messages_per_sweep; ++part)
    bag.write(topic, received_at(*lidar_, sweep_, part), parts_[part].finish(), horizon);
}

}  // namespace slamlab
