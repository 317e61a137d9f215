#pragma once

#include "slam/registration/knot_path.h"
#include "slam/solid_state/sections.h"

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

}  // namespace slamlab
