#include "slam/gnss_ins/config.h"

namespace slamlab {

GnssInsConfig read_gnss_ins_config(const Json& parameters) {
  parameters.allow_keys({"topic",
                         "imu",
                         "gnss",
                         "lidar",
                         "vertical_constraint",
                         "prefer_gnss",
                         "smoothed_start_s",
                         "lidar_delay_s",
                         "initial_yaw_deg",
                         "gyro_walk_radps2_rthz",
                         "accel_walk_mps3_rthz",
                         "min_range_m",
                         "max_range_m",
                         "segment_deg",
                         "bin_m",
                         "horizontal_angle_deg",
                         "vertical_angle_deg",
                         "min_cluster_points",
                         "kept_share",
                         "max_rmse_m",
                         "across_sigma_m",
                         "along_sigma_m",
                         "write_ground"});
  GnssInsConfig config;
  const auto read = [&](const char* key, double& value, Range range) {
    value = parameters.number_or(key, value, range);
  };
  config.lidar = parameters.boolean_or("lidar", config.lidar);
  config.vertical_constraint =
      parameters.boolean_or("vertical_constraint", config.vertical_constraint);
  config.prefer_gnss = parameters.boolean_or("prefer_gnss", config.prefer_gnss);
  config.write_ground = parameters.boolean_or("write_ground", config.write_ground);
  if (const Json* yaw = parameters.find("initial_yaw_deg"))
    config.initial_yaw_deg = yaw->number({-360, 360});
  read("smoothed_start_s", config.smoothed_start_s, {0, 3600});
  read("lidar_delay_s", config.lidar_delay_s, {0, 1e6});
  read("gyro_walk_radps2_rthz", config.gyro_walk_radps2_rthz, {0, 1});
  read("accel_walk_mps3_rthz", config.accel_walk_mps3_rthz, {0, 1});
  read("min_range_m", config.min_range_m, {0.1, 99});
  read("max_range_m", config.max_range_m, {config.min_range_m, 500});
  read("segment_deg", config.segment_deg, {0.2, 45});
  read("bin_m", config.bin_m, {0.1, 20});
  read("horizontal_angle_deg", config.horizontal_angle_deg, {0, 90});
  read("vertical_angle_deg", config.vertical_angle_deg, {0, 90});
  config.min_cluster_points = parameters.integer_or(
      "min_cluster_points", static_cast<int64_t>(config.min_cluster_points), {1, 1e6});
  read("kept_share", config.kept_share, {0.1, 1});
  read("max_rmse_m", config.max_rmse_m, {0, 10});
  read("across_sigma_m", config.across_sigma_m, {1e-4, 3});
  read("along_sigma_m", config.along_sigma_m, {config.across_sigma_m, 1e3});
  return config;
}

}  // namespace slamlab
