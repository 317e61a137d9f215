#pragma once

#include <cmath>
#include <filesystem>
#include <functional>
#include "formats/points.h"

namespace slamlab {

class Lidar;
class Stage;

struct SeenPoint {
  Point position;
  uint32_t surface;
};

/// A point on the true surface in each voxel that a LiDAR saw. Actors and the robot hide what is
/// behind them, and are not in it. It can be limited to some LiDARs, and to `slice_m` above and
/// below each.
std::vector<SeenPoint> survey_scene(const Stage& stage, double voxel_m,
                                    const std::function<bool(const Lidar&)>& is_used = {},
                                    double slice_m = HUGE_VAL);

/// The same as a labelled PLY file.
void write_true_map(const std::filesystem::path& file, const Stage& stage, double voxel_m);

}  // namespace slamlab
