#pragma once

#include <functional>

#include "core/pose.h"
#include "sensors/lidar/beam_pattern.h"

namespace slamlab {

/// A transform as a parabola in time: at + (rate + curve u) u, with u = (t - centre) * per_second.
struct TileMotion {
  FloatTransform at, rate, curve;
  float centre_s;
  float per_second;

  /// A lane that fires nothing has a negative time, and gets the transform at the centre.
  FloatTransform at_time(float time_s) const {
    const float u = time_s >= 0 ? (time_s - centre_s) * per_second : 0;
    return {at.x + u * (rate.x + u * curve.x), at.y + u * (rate.y + u * curve.y),
            at.z + u * (rate.z + u * curve.z), at.origin + u * (rate.origin + u * curve.origin)};
  }
};

/// The parabola through the poses at a tile's start, middle and end. `pose_at` takes the middle,
/// since the sweep's start, and an offset from it.
TileMotion fit_motion(const BeamTile& tile, const std::function<Pose(double, double)>& pose_at);

inline Float3 to_float3(const Vector3& v) {
  return {static_cast<float>(v.x()), static_cast<float>(v.y()), static_cast<float>(v.z())};
}

}  // namespace slamlab
