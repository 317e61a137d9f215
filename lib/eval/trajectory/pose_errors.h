#pragma once

#include <vector>

#include <string>
#include "eval/trajectory/association.h"
#include "geometry/trajectory.h"

namespace slamlab {

enum class DeltaUnit { frames, metres, degrees, seconds, radians };
/// In the order of DeltaUnit.
inline const std::vector<std::string> delta_unit_names{"frames", "m", "deg", "s", "rad"};

struct SegmentOptions {
  double delta = 1;
  DeltaUnit unit = DeltaUnit::frames;
  /// Starts a segment at every pose, not only where the one before ends.
  bool all_pairs = false;
  /// With all_pairs, how far a segment may be from `delta`, as a share of it.
  double tolerance = 0.1;

  std::string in_words() const;
};

/// Indices of poses.
struct Segment {
  size_t first;
  size_t last;
};

/// The stretches over which relative errors are taken, chosen as evo does. May be empty.
std::vector<Segment> find_segments(const Trajectory& trajectory, const SegmentOptions& options);

struct PoseErrors {
  std::vector<size_t> pair;  ///< Where each error belongs: its pair, or its segment's last.
  std::vector<double> translation_m;
  std::vector<double> rotation_deg;  ///< Empty unless both trajectories have orientations.

  size_t size() const { return pair.size(); }
  /// Adds the length and the angle of an error pose.
  void add(size_t index, const Pose& error);
};

/// The distance and the angle between the poses of each pair.
PoseErrors absolute_errors(const PosePairs& pairs);

/// How the two motions over each segment differ. Without orientations, how their straight-line
/// lengths differ.
PoseErrors relative_errors(const PosePairs& pairs, const std::vector<Segment>& segments);

/// The same over segments of the estimate, as evo takes them, unless only the reference can tell
/// them or is asked for. Throws InputError when there is none.
PoseErrors errors_over_segments(const PosePairs& pairs, const SegmentOptions& options,
                                bool pairs_from_reference);

}  // namespace slamlab
