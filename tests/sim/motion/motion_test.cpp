#include "sim/motion/motion.h"

#include "support/support.h"

namespace slamlab {
namespace {

/// Rows at uneven times, with turns of up to 1.4 rad about changing axes between them.
Trajectory tumbling_rows(unsigned seed) {
  Draws draws(seed);
  Trajectory rows;
  Matrix3 rotation = Matrix3::Identity();
  for (Time stamp; rows.size() < 12; stamp += from_seconds(draws.between(0.2, 0.9))) {
    rotation *= rotation_exp(draws.within<Vector3>(0.8));
    rows.append(stamp, make_pose(rotation, draws.within<Vector3>(5)));
  }
  return rows;
}

TEST(Motion, PassesThroughItsRowsWithContinuousAcceleration) {
  for (unsigned seed = 0; seed < 20; ++seed) {
    const Trajectory rows = tumbling_rows(seed);
    const Motion motion = Motion::through(rows);
    for (size_t i = 0; i < rows.size(); ++i) {
      const double time_s = to_seconds(rows.stamps[i] - rows.stamps[0]);
      ASSERT_TRUE(motion.pose_at(time_s).isApprox(rows.poses[i], 1e-9));
      const MotionState before = motion.state_at(time_s - 1e-9);
      const MotionState after = motion.state_at(time_s + 1e-9);
      ASSERT_LT((before.acceleration_world_mps2 - after.acceleration_world_mps2).norm(), 1e-4);
      ASSERT_LT((before.angular_rate_body_radps - after.angular_rate_body_radps).norm(), 1e-6);
      ASSERT_LT(
          (before.angular_acceleration_body_radps2 - after.angular_acceleration_body_radps2).norm(),
          1e-5);
    }
  }
}

TEST(Motion, AnalyticDerivativesMatchFiniteDifferences) {
  constexpr double h = 1e-6;
  const Motion motion = Motion::through(tumbling_rows(1));
  for (int step = 0; step < 300; ++step) {
    const double t = 0.0131 * step;
    const MotionState a = motion.state_at(t - h), state = motion.state_at(t),
                      b = motion.state_at(t + h);
    const auto error = [&](const Vector3& change, const Vector3& analytic) {
      return (change / (2 * h) - analytic).norm();
    };
    ASSERT_LT(error(b.T_world_body.translation() - a.T_world_body.translation(),
                    state.velocity_world_mps),
              1e-6);
    ASSERT_LT(error(b.velocity_world_mps - a.velocity_world_mps, state.acceleration_world_mps2),
              1e-3);
    ASSERT_LT(error(rotation_log((a.T_world_body.inverse() * b.T_world_body).linear()),
                    state.angular_rate_body_radps),
              1e-6);
    ASSERT_LT(error(b.angular_rate_body_radps - a.angular_rate_body_radps,
                    state.angular_acceleration_body_radps2),
              1e-4);
  }
}

TEST(Motion, ReproducesAFallAndASteadySpinFromSparseRows) {
  const auto truth = [](double t) {
    return make_pose(rotation_exp(2 * t * Vector3(1, 2, 2) / 3), Vector3(3 * t, 0, -4.9 * t * t));
  };
  Trajectory rows;
  for (const double t : {0.0, 1.0, 1.5, 2.8, 4.0}) rows.append(Time(from_seconds(t)), truth(t));
  const Motion motion = Motion::through(rows);
  for (const double t : {0.1, 1.2, 2.0, 3.9}) {
    EXPECT_TRUE(motion.pose_at(t).isApprox(truth(t), 1e-9));
    EXPECT_NEAR(motion.state_at(t).acceleration_world_mps2.z(), -9.8, 1e-8);
  }
}

TEST(Motion, FacesAlongAPathWithoutOrientationsAndHoldsStillAtRest) {
  Trajectory rows;
  rows.has_orientation = false;
  for (int i = -20; i <= 100; ++i) {
    const double angle = 0.001 * std::pow(std::max(i, 0), 2) / 4;
    rows.append(
        Time(from_seconds(2 + i / 10.0)),
        make_pose(Quaternion::Identity(), 10 * Vector3(std::cos(angle), std::sin(angle), 0)));
  }
  const Motion motion = Motion::through(rows);
  const auto heading = [&](double t) { return Vector3(motion.pose_at(t).linear().col(0)); };
  EXPECT_LT((heading(0.7) - Vector3::UnitY()).norm(), 0.01);
  EXPECT_LT((heading(8) - Vector3(-std::sin(0.9), std::cos(0.9), 0)).norm(), 1e-4);
}

TEST(Motion, FacesAlongAPathOfRoundedRowsAsItStartsAndStops) {
  Draws draws(1);
  for (const double step_m : {1e-2, 1e-3, 1e-4}) {
    for (const double rate_hz : {10, 100}) {
      const double yaw_rad = draws.between(-3, 3);
      const Vector3 forward(std::cos(yaw_rad), std::sin(yaw_rad), 0.05);
      Trajectory rows;
      rows.has_orientation = false;
      for (int i = 0; i <= 10 * rate_hz; ++i) {
        const double way_m = 3 - 3 * std::cos(std::clamp(i / rate_hz / 2 - 1, 0.0, M_PI));
        const Vector3 position = step_m * (way_m * forward / step_m).array().round();
        rows.append(Time(from_seconds(i / rate_hz)), make_pose(Quaternion::Identity(), position));
      }
      const Motion motion = Motion::through(rows);
      for (int tick = 0; tick <= 1000; ++tick) {
        const Vector3 heading = motion.pose_at(tick / 100.0).linear().col(0);
        ASSERT_LT((heading - forward.normalized()).norm(), 0.08) << step_m << " " << tick;
      }
    }
  }
}

TEST(Motion, APauseOfTwoRowsStandsStill) {
  Trajectory rows;
  const Matrix3 turned = rotation_exp({0, 0, 1.5});
  for (const double t : {0.0, 10.0}) rows.append(Time(from_seconds(t)), Pose::Identity());
  rows.append(Time(from_seconds(11)), make_pose(turned, {1, 0, 0}));
  rows.append(Time(from_seconds(12)), make_pose(turned, {1, 1, 0}));
  const Motion motion = Motion::through(rows);
  for (int step = 0; step <= 1000; ++step) {
    ASSERT_LT(motion.pose_at(step / 100.0).translation().norm(), 0.002);
    ASSERT_LT(rotation_angle_rad(motion.pose_at(step / 100.0).linear()), 0.002);
  }
}

TEST(Motion, WaypointsAreJoinedByNearlyStraightLegs) {
  Trajectory rows;
  rows.has_orientation = false;
  for (const Vector3& at : {Vector3(0, 0, 0), {20, 0, 0}, {20, 1, 0}, {20, 2, 0}, {40, 2, 0}})
    rows.poses.push_back(make_pose(Quaternion::Identity(), at));
  const Motion motion = Motion::through(rows);
  for (int step = 0; step <= 420; ++step) ASSERT_NEAR(motion.pose_at(step / 10.0)(1, 3), 1, 1.1);
}

TEST(Motion, WaypointsArePassedAtTheGivenSpeed) {
  Trajectory rows;
  rows.poses = {Pose::Identity(), make_pose(Quaternion::Identity(), {6, 8, 0})};
  EXPECT_EQ(Motion::through(rows, 2).duration(), std::chrono::seconds(5));
}

}  // namespace
}  // namespace slamlab
