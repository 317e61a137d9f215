#include "sensors/lidar/sampled_pattern.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace slamlab {

SampledPattern::SampledPattern(double rate_hz, double firing_rate_hz, size_t lines, Optics optics)
    : rate_hz_(rate_hz),
      firing_rate_hz_(firing_rate_hz),
      lines_(lines),
      firings_per_tile_(std::clamp<size_t>(
          static_cast<size_t>(BeamTile::max_duration_s * firing_rate_hz), 1, 1024 / lines)),
      optics_(std::move(optics)) {}

size_t SampledPattern::first_firing(size_t sweep) const {
  return static_cast<size_t>(std::ceil(sweep * firing_rate_hz_ / rate_hz_ - 1e-4));
}

double SampledPattern::time_in_sweep_s(size_t sweep, size_t firing) const {
  return std::max(0.0, firing / firing_rate_hz_ - sweep / rate_hz_);
}

size_t SampledPattern::tile_count(size_t sweep) const {
  return (first_firing(sweep + 1) - first_firing(sweep) + firings_per_tile_ - 1) /
         firings_per_tile_;
}

double SampledPattern::last_firing_s(size_t sweep) const {
  return time_in_sweep_s(sweep, first_firing(sweep + 1) - 1);
}

size_t SampledPattern::max_beams_per_sweep() const {
  return (static_cast<size_t>(firing_rate_hz_ / rate_hz_) + 2) * lines_;
}

void SampledPattern::fill(size_t sweep, size_t index, BeamTile& tile) const {
  const size_t first = first_firing(sweep) + index * firings_per_tile_;
  const size_t count = std::min(firings_per_tile_, first_firing(sweep + 1) - first);
  tile.begin_s = time_in_sweep_s(sweep, first);
  tile.end_s = time_in_sweep_s(sweep, first + count - 1);
  tile.firing_order.resize(count * lines_);
  std::iota(tile.firing_order.begin(), tile.firing_order.end(), 0);
  BeamPacket idle{};
  idle.time_s.fill(-1);
  tile.packets.assign((count * lines_ + lane_count - 1) / lane_count, idle);

  std::vector<Float3> directions(lines_);
  for (size_t lane = 0, firing = first; firing < first + count; ++firing) {
    optics_(firing / firing_rate_hz_, directions);
    for (uint32_t line = 0; line < lines_; ++line, ++lane) {
      if (dot(directions[line], directions[line]) == 0) continue;
      BeamPacket& packet = tile.packets[lane / lane_count];
      packet.direction.set(lane % lane_count, directions[line]);
      packet.time_s[lane % lane_count] = static_cast<float>(time_in_sweep_s(sweep, firing));
      packet.ring[lane % lane_count] = line;
    }
  }
}

}  // namespace slamlab
