#pragma once

#include <filesystem>
#include "io/dataset/format.h"
#include "recording/recording.h"

namespace slamlab {

// Any recording, as the one kind of bag that every SLAM system reads rightly: a message for each
// sweep, stamped at or before its first point; valid points only, in one row and in order of time;
// an IMU in SI units; and both mounts from base_link on /tf_static.

/// Raised when the same recording would be written otherwise, so that earlier runs are stale.
inline constexpr int normal_form_version = 1;

struct PointTraits {
  bool has_times = false;
  bool has_rings = false;
};

/// Of the first scan that has points.
PointTraits point_traits_of(const std::filesystem::path& input, SensorChoice choice);

/// Writes the first 3D LiDAR and IMU of `input` as a dataset without truth.
void write_normal_form(const std::filesystem::path& input, const std::filesystem::path& folder,
                       Format storage);

}  // namespace slamlab
