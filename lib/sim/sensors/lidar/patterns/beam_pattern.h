#pragma once

#include <cstdint>
#include <vector>

#include "core/lanes.h"

namespace slamlab {

/// Neighbouring beams, in the LiDAR's frame.
struct BeamPacket {
  Lanes3 origin;
  Lanes3 direction;
  Lanes<float> time_s;  ///< Since the sweep's start. Negative in a lane that fires nothing.
  Lanes<uint32_t> ring;
};

/// The beams of a short stretch of a sweep: few enough to stay in the cache, and brief enough for
/// a parabola to follow the sensor's motion.
struct BeamTile {
  /// At 10 rad/s, the parabola is then off by 0.05 mm at 100 m.
  static constexpr double max_duration_s = 0.004;

  double begin_s = 0;
  double end_s = 0;
  std::vector<BeamPacket> packets;
  /// Lanes in the order in which they fire, as packet * lane_count + lane.
  std::vector<uint16_t> firing_order;
};

/// Where and when a LiDAR fires. Sweep k holds the beams fired in [k, k + 1) / rate.
class BeamPattern {
 public:
  virtual ~BeamPattern() = default;

  virtual size_t tile_count(size_t sweep) const = 0;
  virtual void fill(size_t sweep, size_t index, BeamTile& tile) const = 0;
  /// When the sweep's last beam fires, since the sweep's start.
  virtual double last_firing_s(size_t sweep) const = 0;
  virtual uint32_t ring_count() const = 0;
  /// No sweep has more beams.
  virtual size_t max_beams_per_sweep() const = 0;
};

/// Visits the origin, direction and time of every `stride`-th beam of a sweep. For checks and fits.
template <typename Visit>
void for_each_beam(const BeamPattern& pattern, size_t sweep, size_t stride, const Visit& visit) {
  BeamTile tile;
  for (size_t index = 0, count = 0; index < pattern.tile_count(sweep); ++index) {
    pattern.fill(sweep, index, tile);
    for (const uint16_t lane : tile.firing_order) {
      const BeamPacket& packet = tile.packets[lane / lane_count];
      const size_t i = lane % lane_count;
      if (packet.time_s[i] >= 0 && count++ % stride == 0)
        visit(packet.origin[i], packet.direction[i], packet.time_s[i]);
    }
  }
}

}  // namespace slamlab
