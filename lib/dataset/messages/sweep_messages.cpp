#include "dataset/messages/sweep_messages.h"

#include "io/ros/types.h"

namespace slamlab {
namespace {

double part_start_s(const LidarConfig& config, size_t part) {
  return part / (config.rate_hz * config.messages_per_sweep);
}

}  // namespace

OutputTopic topic_of(const Mounted<LidarConfig>& lidar) {
  if (lidar.config.fan) return {lidar.main_topic("scan"), ros_type::laser_scan};
  return {lidar.main_topic("points"), lidar.config.layout == CloudLayout::livox_custom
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
                         lidar.mounted().frame};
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

void SweepMessages::write(MessageQueue& bag, Duration horizon) {
  const std::string topic = topic_of(lidar_->mounted()).name;
  const size_t parts = lidar_->mounted().config.messages_per_sweep;
  for (size_t part = 0; part < parts; ++part) {
    if (lidar_->clock().is_lost(sweep_ * parts + part)) continue;
    bag.write(topic, received_at(*lidar_, sweep_, part),
              scan_ ? std::string_view(scan_->finish()) : parts_[part].finish(), horizon);
  }
}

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

ScanMessageEncoder::ScanMessageEncoder(MessageHeader header, const LidarConfig& config)
    : scan_{.header = std::move(header),
            .first_angle_rad = config.fan->first_angle_rad,
            .angle_step_rad = config.fan->angle_step_rad,
            .time_step_s = config.has_point_times ? config.fan->time_step_s : 0,
            .period_s = 1 / config.rate_hz,
            .min_range_m = config.min_range_m,
            .max_range_m = config.max_range_m,
            .ranges_m = std::vector<float>(config.fan->rays, INFINITY),
            .intensities = std::vector<float>(config.fan->rays)},
      time_step_s_(config.fan->time_step_s) {}

void ScanMessageEncoder::add(const ReturnTile& tile) {
  for (size_t lane = 0; lane < tile.beams.size() * lane_count; ++lane) {
    const float range_m = tile.range_m[lane];
    if (range_m == no_return) continue;
    const size_t ray =
        std::lround(tile.beams[lane / lane_count].time_s[lane % lane_count] / time_step_s_);
    scan_.ranges_m.at(ray) = range_m == too_close_to_measure ? -INFINITY : range_m;
    scan_.intensities.at(ray) =
        range_m == too_close_to_measure ? 0 : intensity_of_white * tile.intensity[lane];
  }
}

}  // namespace slamlab
