#pragma once

#include <optional>

#include <string>
#include <string_view>
#include "dataset/messages/message_queue.h"
#include "dataset/messages/point_layouts.h"
#include "io/ros/scans.h"
#include "sim/sensors/lidar/lidar.h"
#include "sim/sensors/lidar/lidar_config.h"
#include "sim/sensors/lidar/returns.h"

namespace slamlab {

/// Packs a 2D scanner's sweep into a LaserScan.
class ScanMessageEncoder {
 public:
  /// `config` has a fan.
  ScanMessageEncoder(MessageHeader header, const LidarConfig& config);

  void add(const ReturnTile& tile);
  std::string finish() const { return encode_laser_scan(scan_); }

 private:
  LaserScan scan_;
  double time_step_s_;  ///< The true one, which the message need not state.
};

/// Packs points into a PointCloud2, or Livox's CustomMsg. Its buffer is reused from sweep to
/// sweep.
class CloudMessageEncoder {
 public:
  /// The header's stamp is `since_s` after the sweep's start.
  void begin(MessageHeader header, float since_s, const LidarConfig& config);
  void add(const ReturnTile& tile);
  /// The message, valid until the next begin().
  std::string_view finish();

 private:
  std::string prefix() const;

  MessageHeader header_;
  float since_s_ = 0;
  const LidarConfig* config_ = nullptr;
  std::string buffer_;
  size_t size_ = 0;
  size_t point_count_ = 0;
};

OutputTopic topic_of(const Mounted<LidarConfig>& lidar);

/// The true instant of a message's stamp, since the motion's start.
Duration message_start(const Lidar& lidar, size_t message);

/// When one of the messages of a sweep is received, since the motion's start.
Duration received_at(const Lidar& lidar, size_t sweep, size_t part);

/// The bag's messages for one sweep. Its buffers are reused from sweep to sweep.
class SweepMessages {
 public:
  void begin(const Lidar& lidar, size_t sweep, Time start_time);
  void add(const ReturnTile& tile);
  void write(MessageQueue& bag, Duration horizon);

 private:
  const Lidar* lidar_ = nullptr;
  size_t sweep_ = 0;
  std::optional<ScanMessageEncoder> scan_;
  std::vector<CloudMessageEncoder> parts_;  ///< In its place, for a 3D LiDAR.
  size_t part_ = 0;
};

}  // namespace slamlab
