#pragma once

#include "estimation/registration/knot_path.h"
#include "slam/systems/gnss_ins/clusters.h"

namespace slamlab {

/// What is left of a scan for matching, in the body's frame at its middle.
struct LandmarkScan {
  Vector3 viewpoint;
  std::vector<Vector3> points;
  std::vector<bool> is_ground;
  std::vector<Landmark> landmarks;
};

/// `motion` is the LiDAR's during the scan, in that frame. The points are within the range limits.
LandmarkScan find_landmarks(std::span<const ScanPoint> points, const KnotPath& motion,
                            const Vector3& viewpoint, const GnssInsConfig& config);

/// What the next scan is matched to.
PlaneMap planes_of(const LandmarkScan& scan);

/// The paper's covariance of a position: each landmark fixes it across itself, and hardly along.
Matrix3 adaptive_covariance(std::span<const Landmark* const> landmarks,
                            const GnssInsConfig& config);

struct Displacement {
  Vector3 shift_m;             ///< Of the body, in its frame at the earlier scan.
  Eigen::Matrix2d covariance;  ///< Of x and y.
  bool is_valid = false;
};

/// From a guess whose position is within `guess_error_m`.
Displacement register_scans(const PlaneMap& earlier, const LandmarkScan& later, const Pose& guess,
                            double guess_error_m, const GnssInsConfig& config);

}  // namespace slamlab
