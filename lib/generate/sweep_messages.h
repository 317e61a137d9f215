#pragma once

#include <optional>

#include "generate/bag_output.h"
#include "generate/cloud_message.h"
#include "generate/scan_message.h"
#include "sensors/lidar/lidar.h"

namespace slamlab {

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
  void write(BagOutput& bag, Duration horizon);

 private:
  const Lidar* lidar_ = nullptr;
  size_t sweep_ = 0;
  std::optional<ScanMessageEncoder> scan_;
  std::vector<CloudMessageEncoder> parts_;  ///< In its place, for a 3D LiDAR.
  size_t part_ = 0;
};

}  // namespace slamlab
