#include "sim/sensors/lidar/patterns/sampled_pattern.h"

#include <algorithm>
#include <cmath>

namespace slamlab {
namespace {

SLAMLAB_VECTORISED void time_firings(size_t first, double step_s,
                                     std::span<Lanes<double>> times_s) noexcept {
  for (Lanes<double>& packet : times_s) {
    const double start_s = first * step_s;
    SLAMLAB_INDEPENDENT
    for (int i = 0; i < static_cast<int>(lane_count); ++i) packet[i] = start_s + i * step_s;
    first += lane_count;
  }
}

/// The lanes from `firings` on fire nothing.
SLAMLAB_VECTORISED void fill_lines(const Lanes<double>& times_s, double sweep_start_s, int firings,
                                   std::span<const Lanes3> lines, BeamPacket* packets) noexcept {
  for (uint32_t line = 0; line < lines.size(); ++line) {
    BeamPacket& beams = packets[line];
    SLAMLAB_INDEPENDENT
    for (int i = 0; i < static_cast<int>(lane_count); ++i) {
      const Float3 direction = lines[line][i];
      const auto time_s = static_cast<float>(times_s[i] - sweep_start_s);
      const float in_sweep_s = time_s > 0 ? time_s : 0;
      const bool fires = (i < firings) & (dot(direction, direction) > 0);
      beams.origin.set(i, {});
      beams.direction.set(i, direction);
      beams.time_s[i] = fires ? in_sweep_s : -1;
      beams.ring[i] = line;
    }
  }
}

}  // namespace

SampledPattern::SampledPattern(double rate_hz, double firing_rate_hz, size_t lines, Optics optics)
    : rate_hz_(rate_hz),
      firing_rate_hz_(firing_rate_hz),
      lines_(lines),
      firings_per_tile_(
          std::clamp<size_t>(static_cast<size_t>(BeamTile::max_duration_s * firing_rate_hz), 1,
                             std::max(lane_count, 1024 / lines))),
      optics_(std::move(optics)) {
  if (firings_per_tile_ > lane_count) firings_per_tile_ -= firings_per_tile_ % lane_count;
  for (size_t firing = 0; firing < firings_per_tile_; ++firing) {
    for (size_t line = 0; line < lines_; ++line) {
      const size_t packet = firing / lane_count * lines_ + line;
      firing_order_.push_back(static_cast<uint16_t>(packet * lane_count + firing % lane_count));
    }
  }
}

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
  tile.firing_order.assign(firing_order_.data(), firing_order_.data() + count * lines_);
  std::vector<Lanes<double>> times_s((count + lane_count - 1) / lane_count);
  tile.packets.resize(times_s.size() * lines_);

  std::vector<Lanes3> directions(tile.packets.size());
  time_firings(first, 1 / firing_rate_hz_, times_s);
  optics_(times_s, directions);

  for (size_t group = 0; group < times_s.size(); ++group) {
    const size_t packet = group * lines_,
                 firings = std::min(lane_count, count - group * lane_count);
    fill_lines(times_s[group], sweep / rate_hz_, static_cast<int>(firings),
               std::span(directions).subspan(packet, lines_), &tile.packets[packet]);
  }
}

float SlicedPattern::start_of_slice(float time_s) const {
  // The factor keeps a beam on a slice's very border from falling into the one before by rounding.
  return static_cast<float>(std::floor(time_s / slice_s_ * (1 + 2e-7)) * slice_s_);
}

double SlicedPattern::last_firing_s(size_t sweep) const {
  return start_of_slice(static_cast<float>(pattern_->last_firing_s(sweep)));
}

void SlicedPattern::fill(size_t sweep, size_t index, BeamTile& tile) const {
  pattern_->fill(sweep, index, tile);
  float first_s = INFINITY;
  float last_s = 0;
  for (BeamPacket& packet : tile.packets) {
    for (float& time_s : packet.time_s) {
      if (time_s < 0) continue;
      time_s = start_of_slice(time_s);
      first_s = std::min(first_s, time_s);
      last_s = std::max(last_s, time_s);
    }
  }
  // A slice longer than a tile leaves just these two instants, where the pose's parabola is exact.
  tile.begin_s = std::min(first_s, last_s);
  tile.end_s = last_s;
}

}  // namespace slamlab
