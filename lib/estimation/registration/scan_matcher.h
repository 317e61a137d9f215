#pragma once

#include <span>

#include "estimation/registration/knot_path.h"
#include "estimation/registration/point_to_plane.h"

namespace slamlab {

/// What is known of two neighbouring knots. Each has six coordinates: a translation, then a
/// rotation, both in the map's frame.
using KnotPairInformation = Eigen::Matrix<double, 12, 12>;

/// From the second knot to the last, in the map's frame.
struct KnownShift {
  Vector3 shift_m;
  double sigma_m;
};

struct MatchOptions {
  /// How abruptly the sensor's motion may change, as standard deviations.
  double acceleration_mps2 = 2;
  double angular_acceleration_radps2 = 4;
  /// How far off the guess may be.
  double position_error_m = 0.03;
  double rotation_error_rad = 0.04;
  std::optional<KnownShift> wheels;
  bool is_on_ground =
      false;  ///< Then height, roll and pitch change slowly, unless the points insist.
};

struct ScanMatch {
  KnotPath path;
  KnotPairInformation last_knots;  ///< The next scan's prior.
  size_t inliers;
  bool is_degenerate = false;
  InlierStats inlier_stats;
};

/// Moves the knots until the points lie on the map's planes. Deskewing and matching are one
/// problem: each point pulls on the two knots around its own time, and a limit on acceleration
/// holds what the scan leaves open. The guess's first two knots are the previous scan's last two.
ScanMatch match_scan(std::span<const ScanPoint> points, const PlaneFinder& find,
                     const KnotPath& guess, const KnotPairInformation& first_knots,
                     const MatchOptions& options);

}  // namespace slamlab
