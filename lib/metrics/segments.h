#pragma once

#include <string>
#include <vector>

#include "formats/trajectory.h"

namespace slamlab {

enum class DeltaUnit { frames, metres, degrees, seconds, radians };
/// In the order of DeltaUnit.
const std::vector<std::string>& delta_unit_names();

struct SegmentOptions {
  double delta = 1;
  DeltaUnit unit = DeltaUnit::frames;
  /// Starts a segment at every pose, not only where the one before ends.
  bool all_pairs = false;
  /// With all_pairs, how far a segment may be from `delta`, as a share of it.
  double tolerance = 0.1;
};

/// Indices of poses.
struct Segment {
  size_t first;
  size_t last;
};

/// The stretches over which relative errors are taken, chosen as evo does. May be empty.
std::vector<Segment> find_segments(const Trajectory& trajectory, const SegmentOptions& options);

}  // namespace slamlab
