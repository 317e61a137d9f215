#pragma once

#include <filesystem>
#include "recording/cut.h"
#include "recording/recording.h"

namespace slamlab {

// Any recording, as the one kind of bag that every SLAM system reads rightly: a message for each
// sweep, stamped at or before its first point; valid points only, in one row and in order of time;
// an IMU in SI units; and all mounts from base_link on /tf_static.

/// Raised when the same recording would be written otherwise, so that earlier runs are stale.
inline constexpr int normal_form_version = 2;

struct PointTraits {
  bool has_times = false;
  bool has_rings = false;
};

/// Of the first scan that has points.
PointTraits point_traits_of(const std::filesystem::path& input, SensorChoice choice);

struct NormalForm {
  Format storage = Format::mcap;
  /// Under their own names and topics. Otherwise the first 3D LiDAR and IMU, under fixed ones.
  bool has_all_sensors = false;
  bool has_odometry_tf = false;  ///< Even if the source has none.
  Cut cut;

  Json to_json() const;
  static NormalForm from(const Json& json);
};

/// Writes the dataset `input`, which has a manifest, into `folder` as another without truth.
void write_normal_form(const std::filesystem::path& input, const NormalForm& form,
                       const std::filesystem::path& folder);

}  // namespace slamlab
