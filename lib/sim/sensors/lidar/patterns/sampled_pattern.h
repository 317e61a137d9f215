#pragma once

#include <functional>
#include <span>

#include <memory>
#include "sim/sensors/lidar/patterns/beam_pattern.h"

namespace slamlab {

/// A pattern that never repeats: a few lines fire together on a steady clock, wherever the optics
/// point just then. A packet holds one line in consecutive firings, which are neighbours on its
/// curve.
class SampledPattern final : public BeamPattern {
 public:
  /// Gives the directions at packets of times since the first sweep's start: for each packet, one
  /// line after another. A lost beam gets zero.
  using Optics =
      std::function<void(std::span<const Lanes<double>> times_s, std::span<Lanes3> directions)>;

  /// `firing_rate_hz` is at least `rate_hz`.
  SampledPattern(double rate_hz, double firing_rate_hz, size_t lines, Optics optics);

  size_t tile_count(size_t sweep) const override;
  void fill(size_t sweep, size_t index, BeamTile& tile) const override;
  double last_firing_s(size_t sweep) const override;
  uint32_t ring_count() const override { return static_cast<uint32_t>(lines_); }
  size_t max_beams_per_sweep() const override;

 private:
  size_t first_firing(size_t sweep) const;
  double time_in_sweep_s(size_t sweep, size_t firing) const;

  double rate_hz_;
  double firing_rate_hz_;
  size_t lines_;
  size_t firings_per_tile_;
  Optics optics_;
  std::vector<uint16_t> firing_order_;  ///< Of a whole tile.
};

/// Another pattern as a game engine would cast it: all beams of a slice of the sweep fire at the
/// slice's start. One slice for the whole sweep switches the rolling shutter off.
class SlicedPattern final : public BeamPattern {
 public:
  SlicedPattern(std::shared_ptr<const BeamPattern> pattern, double slice_s)
      : pattern_(std::move(pattern)), slice_s_(slice_s) {}

  size_t tile_count(size_t sweep) const override { return pattern_->tile_count(sweep); }
  void fill(size_t sweep, size_t index, BeamTile& tile) const override;
  double last_firing_s(size_t sweep) const override;
  uint32_t ring_count() const override { return pattern_->ring_count(); }
  size_t max_beams_per_sweep() const override { return pattern_->max_beams_per_sweep(); }

 private:
  float start_of_slice(float time_s) const;

  std::shared_ptr<const BeamPattern> pattern_;
  double slice_s_;
};

}  // namespace slamlab
