#pragma once

#include <string>
#include <vector>

#include "formats/ros/serialization.h"

namespace slamlab {

/// sensor_msgs/LaserScan. A range is +infinity for no return, and -infinity for one too close.
struct LaserScan {
  MessageHeader header;
  double first_angle_rad = 0;
  double angle_step_rad = 0;
  double time_step_s = 0;
  double period_s = 0;
  double min_range_m = 0;
  double max_range_m = 0;
  std::vector<float> ranges_m;
  std::vector<float> intensities;
};

std::string encode_laser_scan(const LaserScan& scan);

LaserScan decode_laser_scan(MessageReader message);

}  // namespace slamlab
