#pragma once

#include <string>

#include "formats/ros/laser_scan.h"
#include "sensors/lidar/lidar_config.h"
#include "sensors/lidar/returns.h"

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
};

}  // namespace slamlab
