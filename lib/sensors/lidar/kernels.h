#pragma once

#include <span>
#include <vector>

#include "scene/rays.h"
#include "scene/surface.h"
#include "sensors/lidar/lidar_config.h"
#include "sensors/lidar/returns.h"
#include "sensors/lidar/tile_motion.h"

// The per-ray steps of a LiDAR, each a vectorised loop over one tile.
namespace slamlab {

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
