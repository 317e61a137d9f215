#pragma once

#include <span>

#include "slam/scan.h"

namespace slamlab {

/// The points from `first` up to `end`, which lie side by side on one surface or its corners.
struct ScanLine {
  size_t first;
  size_t end;
  // Whether something nearer hides what lies beyond that end.
  bool starts_occluded = false;
  bool ends_occluded = false;
};

/// Cuts a rosette, in the order of its firing, at the tip and the root of each petal, where returns
/// are missing, and where the range jumps. Points beyond `max_angle_rad` from x are in no line.
std::vector<ScanLine> split_into_lines(std::span<const ScanPoint> points, double max_angle_rad);

}  // namespace slamlab
