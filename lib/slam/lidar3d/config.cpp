#include "slam/lidar3d/config.h"

namespace slamlab {

Lidar3dConfig read_lidar3d_config(const Json& parameters) {
  parameters.allow_keys({"topic", "imu", "odometry", "loop_closure", "map_voxel_m",
                         "gyro_noise_radps_rthz", "accel_noise_mps2_rthz", "min_range_m",
                         "max_range_m", "voxel_size_m", "plane_thickness_m", "match_points",
                         "deskew", "acceleration_mps2", "angular_acceleration_radps2"});
  Lidar3dConfig config;
  const auto read = [&](const char* key, double& value, Range range) {
    value = parameters.number_or(key, value, range);
  };
  read("min_range_m", config.min_range_m, {0, 99});
  read("max_range_m", config.max_range_m, {config.min_range_m, 1e4});
  read("voxel_size_m", config.voxel_size_m, {0.02, 10});
  read("plane_thickness_m", config.plane_thickness_m, {1e-3, 10});
  config.learns_roughness = parameters.find("plane_thickness_m") == nullptr;
  read("acceleration_mps2", config.acceleration_mps2, {1e-2, 1e3});
  read("angular_acceleration_radps2", config.angular_acceleration_radps2, {1e-2, 1e3});
  config.match_points =
      parameters.integer_or("match_points", static_cast<int64_t>(config.match_points), {100, 1e6});
  config.deskew = parameters.boolean_or("deskew", config.deskew);
  config.loop_closure = parameters.boolean_or("loop_closure", config.loop_closure);
  read("map_voxel_m", config.map_voxel_m, {0.01, 10});
  read("gyro_noise_radps_rthz", config.imu_noise.gyro_radps_rthz, {1e-7, 1});
  read("accel_noise_mps2_rthz", config.imu_noise.accel_mps2_rthz, {1e-6, 10});
  return config;
}

}  // namespace slamlab
