#include "estimation/least_squares.h"
#include "estimation/icp.h"
#include "estimation/kernels.h"
#include "estimation/pose_graph.h"
#include "estimation/registration/point_to_plane.h"
#include "support/support.h"

namespace slamlab {

namespace {

TEST(Kernels, AreTheSlopesOfTheirLossesOverTheResidual) {
  const auto check = [](double (*weight)(double, double), double (*loss)(double)) {
    constexpr double scale = 0.3, h = 1e-6;
    for (const double u : {-3.0, -0.4, 0.2, 0.9, 1.7})
      EXPECT_NEAR(weight(u * scale, scale), (loss(u + h) - loss(u - h)) / (2 * h * u), 1e-6);
  };
  check(geman_mcclure, [](double u) { return u * u / (1 + u * u) / 2; });
  check(cauchy, [](double u) { return std::log1p(u * u) / 2; });
  check(huber, [](double u) { return std::abs(u) < 1 ? u * u / 2 : std::abs(u) - 0.5; });
  check(tukey, [](double u) { return (1 - std::pow(std::max(0.0, 1 - u * u), 3)) / 6; });
}

TEST(GaussNewton, FindsAPlaceFromRangesDespiteAnOutlier) {
  Draws draws(1);
  const Vector3 truth(1, -2, 0.5);
  std::vector<std::pair<Vector3, double>> ranges(20);
  for (auto& [beacon, range_m] : ranges)
    range_m = ((beacon = draws.within<Vector3>(20)) - truth).norm();
  ranges[0].second += 30;
  Vector3 place = Vector3::Zero();
  const auto linearise = [&] {
    NormalEquations<3> equations;
    for (const auto& [beacon, range_m] : ranges) {
      const double r = (place - beacon).norm() - range_m;
      equations.add(Vector3((place - beacon).normalized()), r, geman_mcclure(r, 1));
    }
    return equations;
  };
  EXPECT_TRUE(gauss_newton(50, linearise, [&](const Vector3& step) {
    place += step;
    return step.norm() < 1e-9;
  }));
  EXPECT_LT((place - truth).norm(), 1e-4);
  ranges.clear();
  EXPECT_FALSE(gauss_newton(50, linearise, [](const Vector3&) { return false; }));
}

TEST(PointToPlane, JacobiansAgreeWithFiniteDifferences) {
  Draws draws(2);
  const Pose T_map_lidar = draws.pose(5);
  std::vector<Vector3> points(200);
  Planes planes;
  for (Vector3& point : points) {
    point = draws.within<Vector3>(10);
    planes.emplace_back(Plane{T_map_lidar * point + draws.within<Vector3>(0.02),
                              draws.normal3().normalized(), 0.01});
  }
  const auto residuals_at = [&](const Vector6& step) {
    const Pose moved = moved_by(T_map_lidar, step);
    std::vector<Observation> seen(points.size());
    for (size_t i = 0; i < seen.size(); ++i) seen[i] = {moved * points[i], moved.translation()};
    return PlanePairing([&](auto) { return planes; }, {0, 0}).fit(seen).residuals;
  };
  const std::vector<PlaneResidual> residuals = residuals_at(Vector6::Zero());
  ASSERT_EQ(residuals.size(), points.size());
  constexpr double h = 1e-6;
  for (int axis = 0; axis < 6; ++axis) {
    const auto ahead = residuals_at(h * Vector6::Unit(axis)),
               behind = residuals_at(-h * Vector6::Unit(axis));
    for (size_t i = 0; i < points.size(); ++i)
      EXPECT_NEAR(residuals[i].jacobian[axis],
                  (ahead[i].distance_m - behind[i].distance_m) / (2 * h), 1e-6);
  }
}

TEST(PoseGraph, SharesALoopsErrorEvenly) {
  for (const bool is_planar : {true, false}) {
    const auto along = [](double x) { return Pose(Eigen::Translation3d(x, 0, 0)); };
    PoseGraph graph{is_planar, {along(0), along(1), along(2), along(3)}};
    for (size_t i = 0; i < 3; ++i)
      graph.constraints.push_back({i, i + 1, along(1), information_of(1, 1)});
    graph.constraints.push_back({0, 3, along(3.4), information_of(1, 1)});
    graph.optimise();
    for (size_t i = 0; i < 4; ++i) EXPECT_NEAR(graph.poses[i](0, 3), 1.1 * i, 1e-4);
  }
}

TEST(Icp, UndoesASmallMotionOfARoom) {
  Draws draws(3);
  Cloud room(3000);
  for (Point& point : room) {
    const auto p = draws.within<Vector3>(1);
    Vector3::Map(point.data()) = Vector3(6, 4, 2).cwiseProduct(p) / p.lpNorm<Eigen::Infinity>();
  }
  const Pose motion = make_pose(rotation_exp({0.02, -0.03, 0.1}), {0.3, -0.2, 0.1});
  EXPECT_LT(
      pose_difference(register_clouds(room, transformed(room, motion)).T_target_source, motion)
          .norm(),
      1e-4);
}

}  // namespace

}  // namespace slamlab
