#pragma once

#include <filesystem>

namespace slamlab {

class Stage;

/// Writes a PLY file with a labelled point on the true surface in each voxel that a LiDAR saw.
/// Actors and the robot hide what is behind them, and are not in it.
void write_true_map(const std::filesystem::path& file, const Stage& stage, double voxel_m);

}  // namespace slamlab
