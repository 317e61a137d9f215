#include "slam/road_vector/calibration.h"

namespace slamlab {

namespace {

/// How a step's x, y and yaw change with the corrections.
Matrix3 slopes_of(const LocalVectorMap& from, const LocalVectorMap& to) {
  const Pose2 step = from.T_odom_body.inverse() * to.T_odom_body;
  const Vector3 per_turn(-step(1, 2) / 2, step(0, 2) / 2, 1);
  Matrix3 slopes;
  slopes << Vector3(step(0, 2), step(1, 2), 0), yaw_of(step) * per_turn,
      (to.moving_s - from.moving_s) * per_turn;
  return slopes;
}

}  // namespace

ReckoningCalibration::ReckoningCalibration(std::span<const LocalVectorMap> maps,
                                           std::span<const MapMatch> matches) {
  const Vector3 prior = Vector3(0.05, 0.01, 1e-3).cwiseAbs2().cwiseInverse();
  for (int iteration = 0; iteration < 10; ++iteration) {
    Matrix3 information = prior.asDiagonal();
    Vector3 gradient = -prior.cwiseProduct(corrections_);
    for (const MapMatch& pair : matches) {
      const auto& [from, to, match] = pair;
      const Pose2 expected = step(maps[from], maps[to]);
      const Vector3 error = miss_of(pair, maps);
      const Matrix3 slopes =
          rotation_from_rpy({0, 0, -yaw_of(expected)}) * slopes_of(maps[from], maps[to]);
      const double cauchy = 1 / (1 + error.dot(match.information * error) / 6);
      const Matrix3 weighted = cauchy * slopes.transpose() * match.information;
      information += weighted * slopes;
      gradient += weighted * error;
    }
    corrections_ += information.inverse() * gradient;
  }
}

Vector3 ReckoningCalibration::miss_of(const MapMatch& match,
                                      std::span<const LocalVectorMap> maps) const {
  const Pose2 miss =
      step(maps[match.from], maps[match.to]).inverse() * match.match.T_reference_target;
  return {miss(0, 2), miss(1, 2), yaw_of(miss)};
}

Pose2 ReckoningCalibration::step(const LocalVectorMap& from, const LocalVectorMap& to) const {
  const Pose2 reckoned = from.T_odom_body.inverse() * to.T_odom_body;
  const Vector3 change = slopes_of(from, to) * corrections_;
  return make_pose2(reckoned.translation() + change.head<2>(), yaw_of(reckoned) + change.z());
}

}  // namespace slamlab
