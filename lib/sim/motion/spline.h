#pragma once

#include <vector>

#include "geometry/pose.h"
#include "geometry/trajectory.h"

namespace slamlab {

/// A value and its first two derivatives by time.
template <typename Value>
struct Jet {
  Value value;
  Vector3 rate;
  Vector3 acceleration;
};

/// The C² cubic through given positions. It reproduces any cubic exactly.
/// Times are in seconds and rise strictly; outside them, the end segments continue.
class PositionSpline {
 public:
  PositionSpline(std::vector<double> times_s, std::vector<Vector3> positions);

  Jet<Vector3> at(double time_s) const;
  const std::vector<double>& times_s() const { return times_s_; }

 private:
  std::vector<double> times_s_;
  std::vector<Vector3> positions_;
  std::vector<Vector3> velocities_;
};

/// The C² spline through given rotations that is a cubic in the rotation vector between
/// them. Neighbours are joined the short way round. Rates are in the body's frame.
class RotationSpline {
 public:
  /// Throws std::domain_error when the rotations are too far apart for their spacing in time.
  RotationSpline(std::vector<double> times_s, std::vector<Quaternion> rotations);

  Matrix3 rotation_at(double time_s) const;
  Jet<Matrix3> at(double time_s) const;

 private:
  /// The rotation vector since the start of `segment`.
  Jet<Vector3> turn_at(size_t segment, double time_s) const;

  std::vector<double> times_s_;
  std::vector<Quaternion> rotations_;
  std::vector<Vector3> turns_;
  std::vector<Vector3> rates_;
  std::vector<Vector3> end_slopes_;
};

/// Evenly spaced values under a Gaussian window. Both ends, and any straight line, stay as they
/// are.
std::vector<Vector3> smoothed(const std::vector<Vector3>& values, double sigma_samples);

/// The same for timed poses, which come back evenly spaced.
Trajectory smoothed(const Trajectory& rows, double sigma_s);

}  // namespace slamlab
