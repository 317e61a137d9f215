#pragma once

#include "slam/gnss_ins/alignment.h"
#include "slam/gnss_ins/smoother.h"

namespace slamlab {

/// A loosely coupled error-state Kalman filter. Each update returns false for an outlier, which
/// changes nothing.
class NavigationFilter {
 public:
  /// Keeps references to `strapdown` and `aids`.
  NavigationFilter(const NavigationStart& start, const Strapdown& strapdown, const Aids& aids,
                   const GnssInsConfig& config);

  Time time() const { return state_.time; }
  Pose T_world_body() const { return state_.T_world_imu * T_imu_body_; }
  double velocity_sigma_mps() const;
  const NavigationState& state() const { return state_; }

  /// The estimate now, with the trail since the last call.
  NavigationEpoch take_epoch();

  /// T_world_body from `from` until now, as the present state sees it.
  Trajectory path_since(Time from) const;

  void propagate_to(Time time);

  bool update_position(const WorldFix& fix);
  /// The body's mean velocity between two recent instants, in x and y of its frame at the first.
  bool update_velocity(Time from, Time to, const Eigen::Vector2d& velocity_mps,
                       const Eigen::Matrix2d& covariance);
  void hold_still();
  /// A vehicle does not move along its own z.
  void hold_on_road();

  /// When an aid has been rejected for long, the filter is the likelier to be wrong.
  void doubt(double position_m, double velocity_mps);

 private:
  Vector3 body_velocity_mps() const;
  bool update(const Eigen::VectorXd& residual, const Eigen::MatrixXd& slopes,
              const Eigen::MatrixXd& noise, double max_chi2);

  const Strapdown& strapdown_;
  GnssInsConfig config_;
  ImuNoise noise_;
  Pose T_imu_body_;
  Vector3 antenna_m_;  ///< In the IMU's frame.
  Time still_until_;
  Vector3 still_lever_m_;  ///< The same in the world, until then.
  NavigationState state_;
  /// The part of the fixes' error that lasts, in units of their own sigma.
  Vector3 fix_error_ = Vector3::Zero();
  int fix_status_ = 0;
  Eigen::MatrixXd covariance_;
  FilterTrail trail_;
};

}  // namespace slamlab
