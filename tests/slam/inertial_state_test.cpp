#include "slam/inertial/inertial_state.h"

#include "support/support.h"

namespace slamlab {
namespace {

TEST(InertialState, GoesBackAlongACircle) {
  constexpr double speed_mps = 12, turn_radps = 0.5, radius_m = speed_mps / turn_radps;
  const auto truth = [&](double t) {
    const Matrix3 heading = rotation_exp(Vector3(0, 0, turn_radps * t));
    return InertialState{.time = Time(from_seconds(t)),
                         .T_map_imu = make_pose(heading, heading * Vector3(0, -radius_m, 0)),
                         .velocity_mps = heading * Vector3(speed_mps, 0, 0),
                         .gravity_mps2 = {0, 0, -9.8}};
  };
  const std::vector<ImuReading> readings{
      {Time(), {0, 0, turn_radps}, {0, speed_mps * turn_radps, 9.8}}};

  const InertialState expected = truth(1.8),
                      found = propagate_back(truth(2), readings, expected.time);
  const Pose error = expected.T_map_imu.inverse() * found.T_map_imu;
  EXPECT_LT(error.translation().norm(), 1e-4);
  EXPECT_LT(rotation_angle_rad(error.linear()), 1e-6);
  EXPECT_LT((found.velocity_mps - expected.velocity_mps).norm(), 1e-4);
}

}  // namespace
}  // namespace slamlab
