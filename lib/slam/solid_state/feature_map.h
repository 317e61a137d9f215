#pragma once

#include "slam/registration/line_map.h"
#include "slam/registration/scan_matcher.h"
#include "slam/solid_state/features.h"

namespace slamlab {

struct FeatureMatch {
  ScanMatch scan;
  // Mean distances from their planes and lines. Zero where too few have one.
  double plane_residual_m = 0;
  double corner_residual_m = 0;
};

/// The planes and edges around the sensor.
class FeatureMap {
 public:
  explicit FeatureMap(const SolidStateConfig& config);

  /// Point to plane and point to line, from `guess`.
  FeatureMatch match(const Features& features, const KnotPath& guess,
                     const KnotPairInformation& first_knots, const MatchOptions& options) const;
  void insert(const Features& features, const KnotPath& path);

 private:
  SolidStateConfig config_;
  PlaneMap planes_;
  LineMap lines_;
  Pose T_map_anchor_ = Pose::Identity();
  size_t scans_at_anchor_ = 0;
  Vector3 pruned_at_ = Vector3::Zero();
};

}  // namespace slamlab
