#include "motion/motion.h"

#include <optional>

#include "core/error.h"
#include "core/text.h"

namespace slamlab {
namespace {

constexpr double max_duration_s = 7 * 24 * 3600;

struct Knots {
  std::vector<double> times_s;
  std::vector<Vector3> positions;
  std::vector<Quaternion> rotations;
};

/// Of rows that share a time, the first counts.
Knots knots_of(const Trajectory& rows, double waypoint_speed_mps) {
  Knots knots;
  double time_s = 0;
  for (size_t i = 0; i < rows.size(); ++i) {
    const Pose& pose = rows.poses[i];
    if (rows.has_time()) {
      time_s = to_seconds(rows.stamps[i] - rows.stamps.front());
    } else if (i > 0) {
      // A turn on the spot takes a second for each radian.
      const Pose step = rows.poses[i - 1].inverse() * pose;
      time_s += std::max(step.translation().norm() / waypoint_speed_mps,
                         rotation_angle_rad(step.linear()));
    }
    if (i > 0 && time_s < knots.times_s.back() + 0.5e-9) continue;
    knots.times_s.push_back(time_s);
    knots.positions.emplace_back(pose.translation());
    knots.rotations.push_back(to_quaternion(pose.linear()));
  }
  return knots;
}

/// The attitude with x along `direction` and no roll. A direction near the vertical gives none.
std::optional<Quaternion> facing(const Vector3& direction) {
  const double level = direction.head<2>().norm();
  if (level < 1e-3 || level < 0.05 * std::abs(direction.z())) return std::nullopt;
  return Quaternion(rotation_from_rpy(
      {0, -std::atan2(direction.z(), level), std::atan2(direction.y(), direction.x())}));
}

/// Follows the tangent between sparse rows too. A body at rest keeps its attitude, although the
/// spline rings a little there.
RotationSpline face_along(const PositionSpline& path, const std::vector<Vector3>& positions) {
  constexpr double max_step_s = 0.05;
  const std::vector<double>& knots_s = path.times_s();
  std::vector<double> times_s;
  std::vector<Quaternion> rotations;
  std::optional<Quaternion> attitude;
  for (size_t i = 0; i + 1 < knots_s.size(); ++i) {
    const double length_s = knots_s[i + 1] - knots_s[i];
    const Vector3 chord_mps = (positions[i + 1] - positions[i]) / length_s;
    const int steps = std::max(1, static_cast<int>(std::lround(length_s / max_step_s)));
    for (int step = 0; step < steps + (i + 2 == knots_s.size() ? 1 : 0); ++step) {
      times_s.push_back(knots_s[i] + length_s * step / steps);
      const Vector3 velocity = path.at(times_s.back()).rate;
      if (facing(chord_mps) && velocity.dot(chord_mps) > 0 && facing(velocity))
        attitude = facing(velocity);
      if (attitude) rotations.resize(times_s.size(), *attitude);
    }
  }
  rotations.resize(times_s.size(), Quaternion::Identity());
  return {std::move(times_s), std::move(rotations)};
}

}  // namespace

Motion Motion::through(const Trajectory& rows, double waypoint_speed_mps) {
  Knots knots = knots_of(rows, waypoint_speed_mps);
  if (knots.times_s.size() < 2) {
    throw InputError(
        "{}: found {}, expected at least two; to stand still, give one pose at two times",
        rows.name, count_of(knots.times_s.size(), "distinct row"));
  }
  if (knots.times_s.back() > max_duration_s) {
    throw InputError(
        "{}: lasts {:.0f} s, expected at most a week; if its times are not in seconds, "
        "say so in the header, as in t_ms",
        rows.name, knots.times_s.back());
  }
  PositionSpline positions(knots.times_s, knots.positions);
  try {
    RotationSpline rotations =
        rows.has_orientation ? RotationSpline(std::move(knots.times_s), std::move(knots.rotations))
                             : face_along(positions, knots.positions);
    return {std::move(positions), std::move(rotations)};
  } catch (const std::domain_error&) {
    throw InputError(
        "{}: no smooth rotation passes through its rows; add rows where the body turns "
        "far between two of them",
        rows.name);
  }
}

Pose Motion::pose_at(double time_s) const {
  return make_pose(rotations_.rotation_at(time_s), positions_.at(time_s).value);
}

MotionState Motion::state_at(double time_s) const {
  const Jet<Vector3> position = positions_.at(time_s);
  const Jet<Matrix3> rotation = rotations_.at(time_s);
  return {make_pose(rotation.value, position.value), position.rate, position.acceleration,
          rotation.rate, rotation.acceleration};
}

Eigen::AlignedBox3d Motion::bounds() const {
  Eigen::AlignedBox3d box;
  for (const double time_s : knot_times_s()) box.extend(positions_.at(time_s).value);
  return box;
}

}  // namespace slamlab
