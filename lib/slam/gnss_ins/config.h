#pragma once

#include <optional>

#include "core/json.h"

namespace slamlab {

/// The LiDAR's values are those of the paper, where it states any.
struct GnssInsConfig {
  bool lidar = true;
  bool vertical_constraint = true;
  bool prefer_gnss = true;
  double smoothed_start_s = 120;
  double lidar_delay_s = 0;
  std::optional<double> initial_yaw_deg;
  double gyro_walk_radps2_rthz = 5e-6;
  double accel_walk_mps3_rthz = 1e-4;

  double min_range_m = 2;
  double max_range_m = 100;
  double segment_deg = 2;
  double bin_m = 0.5;
  double horizontal_angle_deg = 1;
  double vertical_angle_deg = 0.1;
  size_t min_cluster_points = 30;
  double kept_share = 0.9;
  double max_rmse_m = 0.06;
  double across_sigma_m = 0.04;
  double along_sigma_m = 3.5;
  bool write_ground = false;
};

GnssInsConfig read_gnss_ins_config(const Json& parameters);

}  // namespace slamlab
