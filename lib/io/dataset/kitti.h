#pragma once

#include <filesystem>
#include <optional>
#include <vector>

#include "core/output_file.h"
#include "core/time.h"
#include "geometry/earth.h"
#include "geometry/pose.h"

namespace slamlab {

struct KittiPoint {
  float x, y, z, reflectance;
};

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

/// One line of KITTI's raw recordings. The rate and the force are in the unit's own axes.
struct OxtsRecord {
  Time stamp;
  Geodetic place;
  Matrix3 R_enu_unit;
  Vector3 velocity_enu_mps;
  Vector3 specific_force_mps2;
  Vector3 angular_rate_radps;
};

/// Writes timestamps.txt, and a file for each record into data/.
class OxtsWriter {
 public:
  explicit OxtsWriter(const std::filesystem::path& folder);

  size_t count() const { return count_; }
  void add(const OxtsRecord& record);
  void close() { stamps_.close(); }

 private:
  std::filesystem::path data_;
  OutputFile stamps_;
  size_t count_ = 0;
};

}  // namespace slamlab
