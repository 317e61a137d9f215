#pragma once

#include "core/json.h"
#include "slam/inertial/inertial_state.h"

namespace slamlab {

struct Lidar3dConfig {
  double min_range_m = 0.5;
  double max_range_m = 100;
  double voxel_size_m = 0.15;       ///< Of the map's finest level.
  double plane_thickness_m = 0.05;  ///< Of a flat surface.
  bool learns_roughness = true;     ///< Otherwise no rougher surface is matched.
  size_t match_points = 2000;
  bool deskew = true;
  double acceleration_mps2 = 2;
  double angular_acceleration_radps2 = 4;
  ImuNoise imu_noise;
  bool loop_closure = true;
  double map_voxel_m = 0;  ///< Zero to go by the size of the surroundings.
};

Lidar3dConfig read_lidar3d_config(const Json& parameters);

}  // namespace slamlab
