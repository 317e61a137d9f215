#pragma once

#include <optional>

#include "eval/trajectory/alignment.h"

namespace slamlab {

struct ComparisonOptions {
  /// The reference is cropped to these, both included.
  Time start = Time::min();
  Time end = Time::max();
  AssociationOptions association;
  /// Estimates the time offset, within this of the association's.
  std::optional<Duration> max_offset;
  AlignMode align = AlignMode::none;
  size_t align_first = SIZE_MAX;
  std::optional<ProjectionPlane> plane;
};

/// Two trajectories, ready for their errors to be taken.
struct Comparison {
  PosePairs pairs;
  Alignment alignment;
  Duration offset;
  Time start;  ///< Of the cropped reference.
};

/// A receiver or a total station gives no orientation, and its files hold the identity in its
/// place. A body that really never turns is told apart by the other trajectory, which agrees.
void detect_position_only(Trajectory& trajectory, const Trajectory& other);

/// Crops, associates, aligns and projects, in evo's order. Warns of what would make the errors
/// mislead: little coverage, a straight or still path, missing orientations, different scales or
/// body frames.
Comparison compare(Trajectory reference, Trajectory estimate, const ComparisonOptions& options);

}  // namespace slamlab
