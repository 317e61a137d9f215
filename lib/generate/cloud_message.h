#pragma once

#include <string>
#include <string_view>

#include "formats/ros/point_cloud.h"
#include "sensors/lidar/returns.h"

namespace slamlab {

/// Packs a sweep into a PointCloud2 with the Velodyne driver's fields, x y z intensity ring time.
/// Its buffer is reused from sweep to sweep.
class CloudMessageEncoder {
 public:
  void begin(MessageHeader header, size_t max_points);
  void add(const ReturnTile& tile);
  /// The message, valid until the next begin().
  std::string_view finish();

 private:
  MessageHeader header_;
  std::string buffer_;
  size_t size_ = 0;
  size_t point_count_ = 0;
};

}  // namespace slamlab
