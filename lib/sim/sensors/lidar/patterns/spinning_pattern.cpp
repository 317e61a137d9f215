#include "sim/sensors/lidar/patterns/spinning_pattern.h"

#include <algorithm>
#include <cmath>
#include <span>

#include "core/angles.h"
#include "core/lanes.h"

namespace slamlab {
namespace {

/// Enough to spread the cost of a tile's poses; more would spill out of the cache.
constexpr size_t target_packets_per_tile = 64;

Float3 turned(Float3 v, float cos, float sin) {
  return {cos * v.x - sin * v.y, sin * v.x + cos * v.y, v.z};
}

/// Where the head stands at each lane's column.
struct HeadPacket {
  Lanes<float> cos, sin, time_s;
};

SLAMLAB_VECTORISED void fill_packets(std::span<const SpinningPattern::Beam> beams,
                                     const HeadPacket& head, BeamPacket* packets) noexcept {
  for (const SpinningPattern::Beam beam : beams) {
    BeamPacket& packet = *packets++;
    const auto delay_s = static_cast<float>(beam.delay_s);
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      packet.origin.set(i, turned(beam.origin, head.cos[i], head.sin[i]));
      packet.direction.set(i, turned(beam.direction, head.cos[i], head.sin[i]));
      const float time_s = head.time_s[i] + delay_s;
      packet.time_s[i] = time_s > 0 ? time_s : 0;
      packet.ring[i] = beam.ring;
    }
  }
}

}  // namespace

SpinningPattern::SpinningPattern(const SpinningHead& head)
    : columns_per_turn_(head.columns_per_turn),
      firing_columns_(std::min(head.firing_columns, head.columns_per_turn)),
      column_s_(1 / (head.rate_hz * head.columns_per_turn)),
      column_rad_((head.clockwise ? -2 : 2) * pi / head.columns_per_turn * head.azimuth_scale),
      start_azimuth_rad_(head.start_azimuth_rad) {
  for (const Laser& laser : head.lasers) {
    const double spin_rad = column_rad_ * laser.delay_s / column_s_;
    const Float3 ahead{static_cast<float>(std::cos(laser.elevation_rad)), 0,
                       static_cast<float>(std::sin(laser.elevation_rad))};
    const auto turn = [](Float3 v, double angle) {
      return turned(v, static_cast<float>(std::cos(angle)), static_cast<float>(std::sin(angle)));
    };
    const auto ring = std::ranges::count_if(head.lasers, [&](const Laser& other) {
      return std::pair(other.elevation_rad, &other) < std::pair(laser.elevation_rad, &laser);
    });
    beams_.push_back({turn(laser.origin_m, spin_rad), turn(ahead, laser.azimuth_rad + spin_rad),
                      laser.delay_s, static_cast<uint32_t>(ring)});
  }
  std::ranges::stable_sort(beams_, {}, &Beam::delay_s);

  const auto max_columns =
      std::max<size_t>(1, static_cast<size_t>(BeamTile::max_duration_s / column_s_));
  columns_per_packet_ = std::min(lane_count, max_columns);
  columns_per_tile_ =
      columns_per_packet_ * std::clamp<size_t>(target_packets_per_tile / beams_.size(), 1,
                                               max_columns / columns_per_packet_);
  for (size_t lane = 0; lane < lane_count; ++lane) {
    lane_cos_[lane] = static_cast<float>(std::cos(column_rad_ * lane));
    lane_sin_[lane] = static_cast<float>(std::sin(column_rad_ * lane));
  }
  for (size_t column = 0; column < columns_per_tile_; ++column) {
    for (size_t beam = 0; beam < beams_.size(); ++beam) {
      const size_t packet = column / columns_per_packet_ * beams_.size() + beam;
      firing_order_.push_back(
          static_cast<uint16_t>(packet * lane_count + column % columns_per_packet_));
    }
  }
}

SpinningPattern::Columns SpinningPattern::columns_of(size_t sweep) const {
  const double start = static_cast<double>(sweep) * columns_per_turn_;
  const double first = std::floor(start) - start;
  return {first, static_cast<size_t>(std::ceil(firing_columns_ - first))};
}

bool SpinningPattern::fires_in_sweep(double column, const Beam& beam) const {
  // The margin settles a beam that fires on the very boundary, the same way for both sweeps.
  const double at = column + beam.delay_s / column_s_ + 1e-4;
  return at >= 0 && at < firing_columns_;
}

size_t SpinningPattern::tile_count(size_t sweep) const {
  return (columns_of(sweep).count + columns_per_tile_ - 1) / columns_per_tile_;
}

size_t SpinningPattern::max_beams_per_sweep() const {
  return (static_cast<size_t>(columns_per_turn_) + 2) * beams_.size();
}

double SpinningPattern::last_firing_s(size_t sweep) const {
  const Columns columns = columns_of(sweep);
  for (size_t i = columns.count; i-- > 0;) {
    const double column = columns.first + i;
    const auto last = std::find_if(beams_.rbegin(), beams_.rend(),
                                   [&](const Beam& beam) { return fires_in_sweep(column, beam); });
    if (last != beams_.rend()) return column * column_s_ + last->delay_s;
  }
  return 0;
}

void SpinningPattern::fill(size_t sweep, size_t index, BeamTile& tile) const {
  const Columns columns = columns_of(sweep);
  const double first = columns.first + index * columns_per_tile_;
  const size_t count = std::min(columns_per_tile_, columns.count - index * columns_per_tile_);
  const size_t groups = (count + columns_per_packet_ - 1) / columns_per_packet_;
  tile.begin_s = first * column_s_;
  tile.end_s = (first + count - 1) * column_s_ + beams_.back().delay_s;
  tile.packets.resize(groups * beams_.size());
  tile.firing_order.assign(firing_order_.begin(),
                           firing_order_.begin() + static_cast<ptrdiff_t>(count * beams_.size()));

  for (size_t group = 0; group < groups; ++group) {
    const double column = first + group * columns_per_packet_;
    const auto cos = static_cast<float>(std::cos(start_azimuth_rad_ + column * column_rad_));
    const auto sin = static_cast<float>(std::sin(start_azimuth_rad_ + column * column_rad_));
    HeadPacket head;
    for (size_t i = 0; i < lane_count; ++i) {
      const Float3 heading = turned({lane_cos_[i], lane_sin_[i], 0}, cos, sin);
      head.cos[i] = heading.x;
      head.sin[i] = heading.y;
      head.time_s[i] = static_cast<float>((column + static_cast<int>(i)) * column_s_);
    }
    BeamPacket* const packets = &tile.packets[group * beams_.size()];
    fill_packets(beams_, head, packets);

    const bool is_inside = column >= 0 && column + lane_count + 1 <= firing_columns_;
    if (is_inside && columns_per_packet_ == lane_count) continue;
    for (size_t beam = 0; beam < beams_.size(); ++beam) {
      for (size_t i = 0; i < lane_count; ++i) {
        if (i >= columns_per_packet_ || !fires_in_sweep(column + i, beams_[beam]))
          packets[beam].time_s[i] = -1;
      }
    }
  }
}

}  // namespace slamlab
