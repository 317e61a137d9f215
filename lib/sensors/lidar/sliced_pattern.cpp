#include "sensors/lidar/sliced_pattern.h"

#include <algorithm>
#include <cmath>

namespace slamlab {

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
