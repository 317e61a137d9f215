#include "slam/inertial/inertial_start.h"

#include "core/earth.h"

namespace slamlab {

std::optional<InertialState> find_inertial_start(const Trajectory& poses,
                                                 std::span<const ImuReading> readings) {
  if (poses.size() < 4) return std::nullopt;
  // What the readings leave of each position is a parabola: a + b t + g t² / 2.
  InertialState start{poses.stamps.front(), poses.poses.front()}, weightless = start;
  Matrix3 normal = Matrix3::Zero(), pull = Matrix3::Zero();
  for (size_t i = 0; i < poses.size(); ++i) {
    weightless = propagate(weightless, readings, poses.stamps[i]).back();
    const double t = to_seconds(poses.stamps[i] - start.time);
    const Vector3 basis(1, t, t * t / 2);
    normal += basis * basis.transpose();
    pull += basis * (poses.poses[i].translation() - weightless.T_map_imu.translation()).transpose();
  }
  const Matrix3 parabola = normal.inverse() * pull;
  const Vector3 gravity_mps2 = parabola.row(2);
  const double turned_rad =
      rotation_angle_rad(poses.poses.front().linear().transpose() * poses.poses.back().linear());
  const double missed_rad =
      rotation_angle_rad(weightless.T_map_imu.linear().transpose() * poses.poses.back().linear());
  if (!(std::abs(gravity_mps2.norm() - standard_gravity_mps2) < 2.5) ||
      missed_rad > 0.15 + 0.3 * turned_rad)
    return std::nullopt;
  start.velocity_mps = parabola.row(1);
  start.gravity_mps2 = standard_gravity_mps2 * gravity_mps2.normalized();
  return start;
}

}  // namespace slamlab
