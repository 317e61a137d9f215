#pragma once

#include <vector>

#include "metrics/association.h"
#include "metrics/segments.h"

namespace slamlab {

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

}  // namespace slamlab
