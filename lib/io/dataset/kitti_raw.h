#pragma once

#include "geometry/trajectory.h"
#include "io/dataset/kitti.h"

namespace slamlab {

// A drive of KITTI's raw data, as it is downloaded. The LiDAR is its body.

bool is_kitti_drive(const std::filesystem::path& folder);

/// A timestamps.txt, taken for UTC. The line of a missing scan is blank.
std::vector<std::optional<Time>> read_kitti_stamps(const std::filesystem::path& file);

/// The folder oxts/, without the velocities.
std::vector<OxtsRecord> read_oxts(const std::filesystem::path& folder);

/// T_lidar_imu, from calib_imu_to_velo.txt beside or in the drive's folder.
std::optional<Pose> read_kitti_imu_mount(const std::filesystem::path& drive);

/// For oxts/, the unit's own poses; for a drive, the LiDAR's at its scans. Empty for any other
/// path.
std::optional<Trajectory> read_kitti_raw_path(const std::filesystem::path& folder);

}  // namespace slamlab
