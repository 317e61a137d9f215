#include "sim/sensors/lidar/patterns/spinning_pattern.h"

#include "core/angles.h"
#include "support/support.h"

namespace slamlab {
namespace {

/// Whatever the clock, the sweeps together hold each firing once, in order, aimed where the head
/// is.
TEST(SpinningPattern, SweepsPartitionTheFirings) {
  Draws draws(4);
  for (int trial = 0; trial < 30; ++trial) {
    SpinningHead head{.rate_hz = draws.between(1, 20),
                      .columns_per_turn = draws.between(3, 900),
                      .clockwise = trial % 2 == 0};
    if (trial % 3 == 0) head.columns_per_turn = std::round(head.columns_per_turn);
    const double column_s = 1 / (head.rate_hz * head.columns_per_turn);
    const size_t lasers = 1 + trial % 7;
    const double gap_s = std::min(column_s, 0.003) / lasers;
    for (size_t i = 0; i < lasers; ++i)
      head.lasers.push_back({.elevation_rad = 0.1 * i, .delay_s = gap_s * i});
    const SpinningPattern pattern(head);

    size_t fired = 0;
    BeamTile tile;
    for (size_t sweep = 0; sweep < 4; ++sweep) {
      double last_s = 0;
      for (size_t index = 0; index < pattern.tile_count(sweep); ++index) {
        pattern.fill(sweep, index, tile);
        ASSERT_LE(tile.end_s - tile.begin_s, BeamTile::max_duration_s);
        for (const uint16_t lane : tile.firing_order) {
          const BeamPacket& packet = tile.packets[lane / lane_count];
          const size_t i = lane % lane_count;
          if (packet.time_s[i] < 0) continue;
          const size_t column = fired / lasers, laser = fired++ % lasers;
          const double expected_s = column * column_s + laser * gap_s;
          const double azimuth = (head.clockwise ? -2 : 2) * pi * head.rate_hz * expected_s;
          last_s = packet.time_s[i];
          ASSERT_NEAR(sweep / head.rate_hz + last_s, expected_s, 2e-7);
          ASSERT_NEAR(packet.direction.y[i], std::sin(azimuth) * std::cos(0.1 * laser), 1e-6);
          ASSERT_EQ(packet.ring[i], laser);
        }
      }
      ASSERT_LT(last_s, 1 / head.rate_hz);
      ASSERT_NEAR(pattern.last_firing_s(sweep), last_s, 2e-7);
    }
  }
}

}  // namespace
}  // namespace slamlab
