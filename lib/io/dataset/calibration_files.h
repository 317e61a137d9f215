#pragma once

#include <filesystem>

#include <string>
#include "config/json.h"

namespace slamlab {

/// One unit's beams, as the keys of a spinning LiDAR. It reads a Velodyne calibration (.yaml),
/// Ouster metadata (.json, flat or nested), or a table of angles such as Hesai's.
Json read_lidar_calibration(const std::filesystem::path& file);

/// Kalibr's imu.yaml.
struct KalibrImu {
  double accel_noise_mps2_rthz = 0;
  double accel_random_walk_mps3_rthz = 0;
  double gyro_noise_radps_rthz = 0;
  double gyro_random_walk_radps2_rthz = 0;
  double rate_hz = 0;
};

/// Also the files that Kalibr writes, in which the keys stand under "imu0".
KalibrImu read_kalibr_imu(const std::filesystem::path& file);

/// Kalibr refuses zeros, so they become 1e-12.
std::string format_kalibr_imu(const KalibrImu& imu, const std::string& topic);

}  // namespace slamlab
