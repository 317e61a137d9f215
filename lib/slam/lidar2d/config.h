#pragma once

#include "core/json.h"

namespace slamlab {

struct Lidar2dConfig {
  double min_range_m = 0.1;
  double max_range_m = 30;
  double cell_m = 0.05;
  double slice_m = 0.3;  ///< Of a 3D LiDAR's points, those within this of its own height are used.
  size_t submap_keyframes = 60;
  bool deskew = true;
  bool loop_closure = true;
};

Lidar2dConfig read_lidar2d_config(const Json& parameters);

}  // namespace slamlab
