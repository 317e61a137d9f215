#include "slam/systems/gnss_ins/epoch.h"

#include "core/angles.h"

namespace slamlab {

// A Rauch-Tung-Striebel pass, for the yaw and then the position. With an epoch's own
// variance P, and the odometry's Q until the next:
//
//     g = P / (P + Q),   x += g (x_carried - x),   P = (1 - g) P + g² P_next.
void smooth(std::span<NavigationEpoch> epochs) {
  for (size_t i = epochs.size(); i-- > 1;) {
    NavigationEpoch& epoch = epochs[i - 1];
    const NavigationEpoch& next = epochs[i];
    double g = epoch.yaw_variance /
               (epoch.yaw_variance + next.odometry.drift_rad2 - epoch.odometry.drift_rad2);
    const double turn_rad =
        g * std::remainder(next.odometry_yaw_rad - epoch.odometry_yaw_rad, 2 * pi);
    epoch.odometry_yaw_rad += turn_rad;
    epoch.T_world_body.linear() = rotation_from_rpy({0, 0, turn_rad}) * epoch.T_world_body.linear();
    epoch.yaw_variance = (1 - g) * epoch.yaw_variance + g * g * next.yaw_variance;

    const Vector3 shift_m = rotation_from_rpy({0, 0, epoch.odometry_yaw_rad}) *
                            (next.odometry.shift_m - epoch.odometry.shift_m);
    const double variance = epoch.position_covariance.trace() / 3;
    g = variance / (variance + next.odometry.drift_m2 - epoch.odometry.drift_m2);
    epoch.T_world_body.translation() +=
        g * (next.T_world_body.translation() - shift_m - epoch.T_world_body.translation());
    // The yaw's error lasts, so the sideways errors that it causes add up as sigmas.
    const double sigma_m = std::sqrt(next.position_covariance.trace() / 3),
                 swing_m = shift_m.norm() * std::sqrt(epoch.yaw_variance);
    epoch.position_covariance =
        (1 - g) * epoch.position_covariance +
        g * g * std::pow(1 + swing_m / sigma_m, 2) * next.position_covariance;
  }
}

}  // namespace slamlab
