#pragma once

#include "formats/trajectory.h"
#include "motion/course.h"
#include "motion/vehicle.h"

namespace slamlab {

/// Times a vehicle's moves, each from rest to rest, as fast as its limits allow and with bounded
/// jerk.
class Driver {
 public:
  explicit Driver(const Vehicle& vehicle, double step_s = 0.02)
      : vehicle_(vehicle), step_s_(step_s) {}

  /// The first move starts with standing still, at `pose` if one was set.
  void start_at(const Pose& pose);
  void wait(double duration_s);
  void turn_to(const Matrix3& attitude);

  /// Turns on the spot first, where it has to. The course is smoothed over `blur_m`, which turns
  /// steps in curvature into ramps.
  void follow(const Course& course, double blur_m, bool in_reverse = false);

  /// Ends with a second at rest.
  Trajectory finish();

 private:
  /// How far it has come at each step of time, given the speed allowed at evenly spaced places.
  std::vector<double> progress(std::vector<double> speeds, double spacing,
                               double acceleration) const;
  void append(const Pose& pose);

  Vehicle vehicle_;
  double step_s_;
  Trajectory rows_{.name = "the driven path", .format = "table"};
};

}  // namespace slamlab
