#pragma once

#include <memory>

#include "sensors/lidar/beam_pattern.h"

namespace slamlab {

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
