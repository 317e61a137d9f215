#pragma once

#include <span>
#include <vector>

#include "scene/rays.h"
#include "scene/surface.h"
#include "sensors/lidar/lidar_config.h"
#include "sensors/lidar/returns.h"

// The per-ray steps of a LiDAR, each a vectorised loop over one tile.
namespace slamlab {

/// T_local_lidar as a parabola in time: at + (rate + curve u) u, with u = (t - centre) *
/// per_second.
struct TileMotion {
  FloatTransform at, rate, curve;
  float centre_s;
  float per_second;
};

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
