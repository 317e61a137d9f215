#pragma once

#include <optional>

#include "metrics/alignment.h"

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

/// Crops, associates, aligns and projects, in evo's order. Warns of what would make the errors
/// mislead: little coverage, a straight or still path, missing orientations, different body frames.
Comparison compare(Trajectory reference, Trajectory estimate, const ComparisonOptions& options);

}  // namespace slamlab
