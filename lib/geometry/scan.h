#pragma once

#include <vector>

#include <optional>
#include "core/lanes.h"
#include "core/time.h"
#include "geometry/pose.h"

namespace slamlab {

struct ScanPoint {
  Float3 position;  ///< In the LiDAR's frame when it was fired.
  float time_s;     ///< After the scan's stamp. Zero throughout a scan that has no times.
};

inline Vector3 vector_of(Float3 v) {
  return {v.x, v.y, v.z};
}

inline Vector3 position_of(const ScanPoint& point) {
  return vector_of(point.position);
}

inline ScanPoint scan_point_at(const Vector3& position, double time_s = 0) {
  const Eigen::Vector3f p = position.cast<float>();
  return {{p.x(), p.y(), p.z()}, static_cast<float>(time_s)};
}

/// The beams of a 2D scanner, whether they return or not.
struct ScanFan {
  double first_angle_rad = 0;
  double angle_step_rad = 0;
  double time_step_s = 0;
  size_t beams = 0;
  double min_range_m = 0;
  double max_range_m = 0;
};

struct Scan {
  Time stamp;
  std::vector<ScanPoint> points;
  size_t lidar = 0;  ///< Which of those that are read.
  Pose T_body_lidar = Pose::Identity();
  bool is_planar = false;
  /// The input's own, where that is too unsteady to tell speeds by and `stamp` is a smoothed one.
  std::optional<Time> logged_stamp;
  // One for each point, where SensorChoice asks for details and the input has them.
  std::vector<float> intensities;
  std::vector<uint16_t> rings;
  ScanFan fan;  ///< If it is planar.
};

}  // namespace slamlab
