#pragma once

#include <span>

#include <functional>
#include "geometry/pose.h"
#include "sim/scene/finish.h"
#include "sim/scene/material.h"
#include "sim/scene/rays.h"
#include "sim/sensors/lidar/lidar_config.h"
#include "sim/sensors/lidar/patterns/beam_pattern.h"
#include "sim/sensors/lidar/returns.h"

// The per-ray steps of a LiDAR, each a vectorised loop over one tile.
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

/// To the nearest whole number: above 2^23, a float has no fraction left.
inline float rounded(float positive) {
  constexpr float shift = 0x1p23F;
  return positive < shift ? (positive + shift) - shift : positive;
}

/// Moves each beam by the pose at its own firing instant.
void aim_rays(std::span<const BeamPacket> beams, const TileMotion& motion, float max_range_m,
              std::span<RayPacket> rays) noexcept;

struct Measurements {
  LaneArray<float> range_m;  ///< Negative in a lane without a return.
  LaneArray<float> intensity;
  LaneArray<uint32_t> label;
  /// Running totals, lane by lane.
  Lanes<uint32_t> rays{};
  Lanes<uint32_t> too_close{};

  void resize(size_t packets) {
    range_m.resize(packets);
    intensity.resize(packets);
    label.resize(packets);
  }
};

/// Turns hits into returns. On entry, out.range_m holds each lane's error, in `error_unit_m`.
void measure(std::span<const RayPacket> rays, std::span<const HitPacket> hits,
             const LidarConfig& config, std::span<const Surface> surfaces, float error_unit_m,
             Measurements& out) noexcept;

/// Drops the lanes without a return from `lanes`, and gives the number that remain.
size_t keep_returns(std::span<const float> range_m, std::span<uint16_t> lanes) noexcept;

}  // namespace slamlab
