#pragma once

#include <span>
#include <vector>

#include "estimation/registration/plane_map.h"
#include "geometry/pose.h"
#include "geometry/scan.h"

namespace slamlab {

struct Knot {
  double time_s;  ///< After the stamp of the scan in hand.
  Pose T_map_lidar;
};

/// The LiDAR's motion during a scan: at a constant rate between knots, and beyond the outer ones.
class KnotPath {
 public:
  /// Where a time falls: `fraction` of the way from knot `segment` to the next.
  struct Place {
    size_t segment;
    double fraction;
  };

  /// At least two knots, rising in time.
  explicit KnotPath(std::vector<Knot> knots);

  const std::vector<Knot>& knots() const { return knots_; }
  Place place_of(double time_s) const;
  Pose pose_at(double time_s) const;

  /// The last two knots, then new ones at the last speed across the sweep of a scan that is stamped
  /// `later_s` after this path's.
  KnotPath continued(double later_s, double begin_s, double end_s) const;

  /// Moves each point by the pose at its own time.
  std::vector<Observation> deskew(std::span<const ScanPoint> points) const;

 private:
  /// From a knot's rotation R to the next one's. With K the cross product by the axis, Rodrigues'
  /// formula gives R + sin(a) K R + (1 - cos(a)) K K R after an angle a.
  struct Turn {
    double angle_rad;
    Matrix3 KR, KKR;
  };

  std::vector<Knot> knots_;
  std::vector<Turn> turns_;
};

}  // namespace slamlab
