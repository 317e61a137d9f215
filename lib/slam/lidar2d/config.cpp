#include "slam/lidar2d/config.h"

namespace slamlab {

Lidar2dConfig read_lidar2d_config(const Json& parameters) {
  parameters.allow_keys({"topic", "imu", "odometry", "loop_closure", "min_range_m", "max_range_m",
                         "cell_m", "slice_m", "submap_keyframes", "deskew"});
  const Lidar2dConfig usual;
  const double min_range_m = parameters.number_or("min_range_m", usual.min_range_m, {0, 29});
  return {min_range_m,
          parameters.number_or("max_range_m", usual.max_range_m, {min_range_m, 200}),
          parameters.number_or("cell_m", usual.cell_m, {0.02, 1}),
          parameters.number_or("slice_m", usual.slice_m, {0.01, 100}),
          static_cast<size_t>(parameters.integer_or(
              "submap_keyframes", static_cast<int64_t>(usual.submap_keyframes), {4, 1e4})),
          parameters.boolean_or("deskew", usual.deskew),
          parameters.boolean_or("loop_closure", usual.loop_closure)};
}

}  // namespace slamlab
