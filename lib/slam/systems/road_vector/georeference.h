#pragma once

#include <optional>

#include "geometry/planar.h"
#include "recording/recording.h"

namespace slamlab {

/// Where a level map lies on the Earth.
struct Georeference {
  TangentFrame earth;
  Pose2 T_enu_map;
  double median_miss_m;  ///< Of the fixes.

  Geodetic place_of(const Vector2& point) const;
};

/// The turn and shift that put the antenna's path on the fixes, by robust least squares. Where the
/// fixes lie too close together to give the heading, the IMU's own attitude does. Empty without
/// either.
std::optional<Georeference> georeference(const Trajectory& path, const Aids& aids);

}  // namespace slamlab
