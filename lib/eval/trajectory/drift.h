#pragma once

#include <map>
#include <vector>

#include "eval/trajectory/association.h"

namespace slamlab {

struct DriftSegment {
  size_t first;  ///< The pair at which it starts.
  double length_m;
  double speed_mps;
  double translation_percent;
  double rotation_deg_per_100m;
};

/// The errors of the KITTI odometry benchmark: from every tenth frame, over each of `lengths_m`.
/// `full_reference` gives the distances when the pairs were matched by frame and some are missing.
std::vector<DriftSegment> drift_segments(const PosePairs& pairs, const Trajectory& full_reference,
                                         const std::vector<double>& lengths_m);

/// The same, but it throws InputError when there is none, and warns of poses in different frames.
std::vector<DriftSegment> checked_drift_segments(const PosePairs& pairs,
                                                 const Trajectory& reference,
                                                 const std::vector<double>& lengths_m);

struct DriftMean {
  size_t segments = 0;
  double translation_percent = 0;
  double rotation_deg_per_100m = 0;

  void add(const DriftSegment& segment);
};

struct DriftSummary {
  DriftMean all;
  /// Only bins of at least three segments. Speeds are rounded to 2 m/s.
  std::map<double, DriftMean> by_length_m;
  std::map<double, DriftMean> by_speed_mps;
};

DriftSummary summarise_drift(const std::vector<DriftSegment>& segments);

}  // namespace slamlab
