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

struct TileMeasurement {
  std::span<const BeamPacket> beams;
  std::span<const RayPacket> rays;
  std::span<const HitPacket> hits;
  std::span<const float> range_noise;  ///< A standard normal draw for each lane.
};

struct LaneCounts {
  unsigned rays = 0;
  unsigned too_close = 0;
};

/// Turns hits into returns. A lane without one gets a negative time.
LaneCounts measure(const TileMeasurement& tile, const LidarConfig& config,
                   std::span<const Surface> surfaces, std::span<ReturnPacket> returns) noexcept;

/// Drops the lanes without a return from `lanes`, and gives the number that remain.
size_t keep_returns(std::span<const ReturnPacket> returns, std::span<uint16_t> lanes) noexcept;

}  // namespace slamlab
