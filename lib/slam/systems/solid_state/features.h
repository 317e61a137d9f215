#pragma once

#include <span>
#include "estimation/registration/knot_path.h"
#include "geometry/scan.h"
#include "slam/systems/solid_state/sections.h"

namespace slamlab {

/// As they were measured, so that matching can deskew them afresh.
struct Features {
  std::vector<ScanPoint> corners;
  std::vector<ScanPoint> planes;
};

/// `motion` is the LiDAR's during the scan, in the frame of `sections`. Without those, both kinds
/// come from the whole scan, with at most four corners on a line, as in Livox-LOAM.
Features select_features(std::span<const ScanPoint> points, const KnotPath& motion,
                         const std::optional<Sections>& sections, const SolidStateConfig& config);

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
