#pragma once

#include <filesystem>
#include <vector>
#include "core/time.h"
#include "geometry/pose.h"

namespace slamlab {

struct CarmenScan {
  Time stamp;
  double first_angle_rad = 0;
  double angle_step_rad = 0;
  std::vector<float> ranges_m;  ///< Infinite for no return.
  Pose T_odom_robot;
  Pose T_robot_laser;
};

/// The front laser's scans in the order of the file, which is the true one even where their stamps
/// step back. The file may be compressed. Empty when it has none.
std::vector<CarmenScan> read_carmen_log(const std::filesystem::path& file);

/// The log's text without its TRUEPOS lines, and with the laser's poses as the odometry gives them,
/// where a SLAM system has corrected them.
std::string carmen_log_without_truth(const std::filesystem::path& file);

}  // namespace slamlab
