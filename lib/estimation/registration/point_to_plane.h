#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>
#include "estimation/registration/plane_map.h"
#include "geometry/pose.h"

namespace slamlab {

// What every matcher of points to planes shares. A change of pose is a translation and then a
// rotation about the sensor, both in the map's frame.

/// How far from its plane a point may lie and still carry weight. An error in rotation moves far
/// points most, so near ones stay too tight to snap onto a neighbouring surface.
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

/// r = n · (p - c) for a point p and a plane through c with the normal n. For a sensor at s, its
/// Jacobian by the change of pose is J = [n, (p - s) × n].
struct PlaneResidual {
  size_t point;
  double distance_m;
  double weight;
  Vector6 jacobian;
};

/// How many points constrain the position along each direction d: d' N d, where N is the sum
/// of n n' over the normals of their planes. The ground fits wherever a vehicle is, and so swamps a
/// plain count of inliers; here it counts only upwards.
struct InlierStats {
  /// A right match stays above this, even in traffic and with scans that are not deskewed.
  static constexpr double min_agreement = 0.6;

  Matrix3 all = Matrix3::Zero();       ///< N of the points that have a plane nearby.
  Matrix3 agreeing = Matrix3::Zero();  ///< N of those that lie on it.

  /// Whether clearly more agree than in `other`, with each direction given an equal say.
  bool outweigh(const InlierStats& other) const;
  /// The share that agrees, along the direction where that is least.
  double least_agreement() const;
};

struct PlaneFit {
  std::vector<PlaneResidual>
      residuals;  ///< Their Jacobians lack the directions that the scan cannot observe.
  size_t inliers = 0;
  InlierStats inlier_stats;
  bool is_degenerate = false;
};

/// How far the step moves a point 10 m away.
inline double reach_of(const Vector6& step) {
  return step.head<3>().norm() + 10 * step.tail<3>().norm();
}

/// For any map. A point that belongs on a line is given twice, for two planes through it.
using PlaneFinder = std::function<Planes(std::span<const Observation>)>;

/// Pairs points with planes through the steps of one match, and says when that has converged.
class PlanePairing {
 public:
  /// Planes are looked up again once the points have moved by `stale_m`.
  PlanePairing(PlaneFinder find, SearchRadius radius, double stale_m = 2 * SearchRadius::final_m)
      : find_(std::move(find)), radius_(radius), stale_m_(stale_m) {}
  static PlaneFinder in(const PlaneMap& map) {
    return [&map](std::span<const Observation> points) { return map.planes_at(points); };
  }

  const SearchRadius& radius() const { return radius_; }
  PlaneFit fit(std::span<const Observation> points);
  /// After a step of one pose or more, with six numbers for each.
  bool has_converged(const Eigen::VectorXd& step, double tolerance_m);

 private:
  PlaneFinder find_;
  SearchRadius radius_;
  double stale_m_;
  Planes planes_;
  Eigen::VectorXd moved_;  ///< Since the planes were looked up.
};

/// A point on a surface, as seen from the sensor.
struct Contact {
  Vector3 arm;
  Vector3 normal;
};

/// In a tunnel or corridor, the noise in surfaces' normals seems to say where along it the sensor
/// is. This finds the motions under which fewer than `min_contacts` points move against their
/// surfaces rather than along them.
///
/// It returns the matrix that removes those from a Jacobian by translation and rotation: the
/// identity when there are none. In a plane, only x, y and yaw are judged.
Matrix6 observable_part(std::span<const Contact> contacts, double min_contacts,
                        bool is_planar = false);

}  // namespace slamlab
