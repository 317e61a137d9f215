#pragma once

#include <vector>

#include "sim/sensors/lidar/patterns/beam_pattern.h"

namespace slamlab {

/// One laser of a spinning head, when the head faces along x.
struct Laser {
  double elevation_rad = 0;
  double azimuth_rad = 0;  ///< Counter-clockwise.
  double delay_s = 0;      ///< After its column's start.
  Float3 origin_m{};

  bool operator==(const Laser&) const = default;
};

struct SpinningHead {
  std::vector<Laser> lasers;
  double rate_hz = 10;
  /// Not a whole number when the firing clock is independent of the spin, as a Velodyne's is.
  /// The columns then fall on different azimuths in each turn.
  double columns_per_turn = 0;
  bool clockwise = true;
  double start_azimuth_rad = 0;
  /// Only so many columns of each turn fire. The default is all.
  double firing_columns = 1e18;
  double azimuth_scale = 1;  ///< The true step between columns over the nominal one.
};

/// A packet holds one laser in consecutive columns: rays along a ring are the most coherent.
class SpinningPattern final : public BeamPattern {
 public:
  /// Each laser's delay must be shorter than a column.
  explicit SpinningPattern(const SpinningHead& head);

  size_t tile_count(size_t sweep) const override;
  void fill(size_t sweep, size_t index, BeamTile& tile) const override;
  double last_firing_s(size_t sweep) const override;
  uint32_t ring_count() const override { return static_cast<uint32_t>(beams_.size()); }
  size_t max_beams_per_sweep() const override;

  /// A laser at the instant when it fires, with the head at azimuth zero at its column's start.
  struct Beam {
    Float3 origin;
    Float3 direction;
    double delay_s;
    uint32_t ring;
  };

 private:
  /// The columns that may fire within a sweep. One that straddles two sweeps belongs to both.
  struct Columns {
    double first;  ///< In columns since the sweep's start: in (-1, 0].
    size_t count;
  };

  Columns columns_of(size_t sweep) const;
  bool fires_in_sweep(double column, const Beam& beam) const;

  std::vector<Beam> beams_;  ///< In firing order.
  double columns_per_turn_;
  double firing_columns_;
  double column_s_;
  double column_rad_;
  double start_azimuth_rad_;
  size_t columns_per_packet_;
  size_t columns_per_tile_;
  Lanes<float> lane_cos_, lane_sin_;
  std::vector<uint16_t> firing_order_;
};

}  // namespace slamlab
