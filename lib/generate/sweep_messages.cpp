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

Duration message_start(const Lidar& lidar, size_t message) {
  const LidarConfig& config = lidar.mounted().config;
  return lidar.sweep_start(message / config.messages_per_sweep) +
         from_seconds(part_start_s(config, message % config.messages_per_sweep));
}

Duration received_at(const Lidar& lidar, size_t sweep, size_t part) {
  const size_t parts = lidar.mounted().config.messages_per_sweep, message = sweep * parts + part;
  return lidar.clock().latency() +
         (part + 1 < parts ? message_start(lidar, message + 1)
                           : std::max(lidar.last_firing(sweep), message_start(lidar, message)));
}

void SweepMessages::begin(const Lidar& lidar, size_t sweep, Time start_time) {
  lidar_ = &lidar;
  sweep_ = sweep;
  part_ = 0;
  const LidarConfig& config = lidar.mounted().config;
  const auto header_of = [&](size_t part) {
    const size_t message = sweep * config.messages_per_sweep + part;
    return MessageHeader{start_time + lidar.clock().stamp(message, message_start(lidar, message)),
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
  const size_t parts = lidar_->mounted().config.messages_per_sweep;
  for (size_t part = 0; part < parts; ++part) {
    if (lidar_->clock().is_lost(sweep_ * parts + part)) continue;
    bag.write(topic, received_at(*lidar_, sweep_, part),
              scan_ ? std::string_view(scan_->finish()) : parts_[part].finish(), horizon);
  }
}

}  // namespace slamlab
