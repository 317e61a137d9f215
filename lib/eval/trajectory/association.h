#pragma once

#include "geometry/trajectory.h"

namespace slamlab {

/// Two trajectories of one length, whose poses correspond.
struct PosePairs {
  Trajectory reference;
  Trajectory estimate;
  /// The share of the whole reference's length that lies within a second of a pair.
  double coverage = 1;

  size_t size() const { return reference.size(); }
  bool has_orientations() const { return reference.has_orientation && estimate.has_orientation; }
};

struct AssociationOptions {
  Duration max_diff = std::chrono::milliseconds(10);
  Duration offset{};  ///< Added to the estimate's stamps.
  /// Interpolates the denser of the two at the other's stamps, in place of taking the nearest.
  bool interpolate = false;
  Duration max_gap = std::chrono::seconds(1);  ///< Nothing is interpolated across a longer gap.
};

/// By time when both have stamps, else by frame number or row. Throws InputError when too few poses
/// correspond, and says what might be wrong.
PosePairs associate(Trajectory reference, Trajectory estimate, const AssociationOptions& options);

}  // namespace slamlab
