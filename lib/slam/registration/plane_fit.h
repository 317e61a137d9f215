#pragma once

#include <optional>
#include <span>
#include <vector>
#include "slam/registration/plane_map.h"

namespace slamlab {

// What every matcher of points to planes shares. A change of pose is a translation and then a
// rotation about the sensor, both in the map's frame.

using Vector6 = Eigen::Matrix<double, 6, 1>;
using Matrix6 = Eigen::Matrix<double, 6, 6>;
using Planes = std::vector<std::optional<Plane>>;

/// How far from its plane a point may lie and still pull. An error in rotation moves far points
/// most, so near ones stay too tight to snap onto a neighbouring surface.
struct SearchRadius {
  static constexpr double final_m = 0.05;

  double position_m;
  double rotation_rad;

  double at(double lever_m) const { return final_m + position_m + lever_m * rotation_rad; }
  bool is_final() const { return position_m == 0 && rotation_rad == 0; }

  /// It shrinks once the fit has settled within it, which sheds the false matches.
  SearchRadius after_step(double step_m) const {
    if (step_m >= 0.25 * at(10)) return *this;
    return at(10) < 3 * final_m ? SearchRadius{0, 0}
                                : SearchRadius{position_m / 2, rotation_rad / 2};
  }
};

struct PlaneResidual {
  size_t point;
  double distance_m;
  double weight;
  Vector6 slope;
};

/// How many points bear witness to the position along each direction d: d' N d, where N is the sum
/// of n n' over the normals of their planes. The ground fits wherever a vehicle is, and so swamps a
/// plain count of inliers; here it counts only upwards.
struct Witnesses {
  /// A right match stays above this, even in traffic and with scans that are not deskewed.
  static constexpr double min_agreement = 0.6;

  Matrix3 all = Matrix3::Zero();       ///< N of the points that have a plane nearby.
  Matrix3 agreeing = Matrix3::Zero();  ///< N of those that lie on it.

  /// Whether clearly more agree than in `other`, with each direction given an equal say.
  bool outweigh(const Witnesses& other) const;
  /// The share that agrees, along the direction where that is least.
  double least_agreement() const;
};

struct PlaneFit {
  std::vector<PlaneResidual>
      residuals;  ///< Their slopes lack the directions that the scan cannot observe.
  size_t inliers = 0;
  Witnesses witnesses;
  bool is_degenerate = false;
};

Planes find_planes(std::span<const Observation> points, const PlaneMap& map);
PlaneFit fit_to_planes(std::span<const Observation> points, const Planes& planes,
                       const SearchRadius& radius);

Vector6 pose_difference(const Pose& a, const Pose& b);
Pose moved_by(const Pose& pose, const Vector6& step);

/// How far the step moves a point 10 m away.
inline double reach_of(const Vector6& step) {
  return step.head<3>().norm() + 10 * step.tail<3>().norm();
}

}  // namespace slamlab
