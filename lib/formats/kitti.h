#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "core/output_file.h"
#include "core/pose.h"
#include "core/time.h"

namespace slamlab {

struct KittiPoint {
  float x, y, z, reflectance;
};

std::vector<KittiPoint> read_kitti_scan(const std::filesystem::path& file);

/// The `Tr` line of a calib.txt: T_camera_lidar.
Pose read_kitti_calibration(const std::filesystem::path& file);

/// Lays out sequence 00 of the KITTI odometry set, with SemanticKITTI's labels. Scans are written
/// by the caller, from any thread; their poses are added in order.
class KittiWriter {
 public:
  /// A camera at the LiDAR's origin that looks forward: x right, y down, z forward.
  static Pose T_camera_lidar();

  explicit KittiWriter(const std::filesystem::path& root);

  std::filesystem::path scan_file(size_t index) const;
  std::filesystem::path label_file(size_t index) const;

  void add_pose(Duration since_start, const Pose& T_world_lidar);
  void close();

 private:
  std::filesystem::path sequence_;
  OutputFile times_;
  OutputFile poses_;
  std::optional<Pose> T_first_world_;
};

}  // namespace slamlab
