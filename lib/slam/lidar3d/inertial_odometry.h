#pragma once

#include "slam/inertial/inertial_state.h"
#include "slam/lidar3d/tracker.h"
#include "slam/registration/knot_path.h"
#include "slam/track_report.h"

namespace slamlab {

/// An iterated error-state Kalman filter, after Xu et al. (2022). The IMU predicts and deskews;
/// each point's distance to its plane, and the wheels' speed, correct the whole state.
class InertialOdometry final : public Tracker {
 public:
  /// Keeps a reference to `aids`.
  InertialOdometry(const Lidar3dConfig& config, const Aids& aids, const Pose& T_body_lidar,
                   const InertialState& start);

  std::optional<TrackedScan> add(const PreparedScan& scan) override;
  void warn_of_symptoms() const override;

 private:
  struct Update;

  Update match(const PreparedScan& scan, const KnotPath& predicted) const;
  void weigh_wheels();
  /// Before `update` is adopted.
  void check_symptoms(Time stamp, const Update& update);

  /// `predicted`, as it is once the state at its end has become `corrected`.
  KnotPath bent_to(const KnotPath& predicted, const InertialState& corrected) const;

  Lidar3dConfig config_;
  const Aids& aids_;
  Pose T_imu_lidar_;
  InertialState state_;
  InertialState::Covariance covariance_;
  LocalMap map_;
  std::optional<Time> matched_at_;
  Symptom disagreement_{"the scans keep contradicting the IMU; check its mount and clock", 10};
  Symptom runaway_{"the IMU's estimated biases are beyond any real ones", 10};
};

}  // namespace slamlab
