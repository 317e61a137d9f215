#include "geometry/moments.h"
#include "geometry/neighbours.h"
#include "geometry/sampling.h"
#include "geometry/voxels.h"
#include "support/support.h"

namespace slamlab {

namespace {

TEST(Moments, FindATiltedPlaneFarFromTheOrigin) {
  Draws draws(1);
  const Pose T_world_plane = make_pose(rotation_exp({0.3, -0.5, 1}), {6e5, 5e6, 100});
  std::array<Moments<3>, 2> halves;
  for (size_t i = 0; i < 20'000; ++i)
    halves[i % 7 == 0].add(T_world_plane *
                           draws.within<Vector3>(1).cwiseProduct(Vector3(3, 1, 0.01)));
  halves[0].merge(halves[1]);
  const auto [sigma, axes] = halves[0].fit();
  // A uniform spread over +-a has the deviation a / sqrt(3).
  EXPECT_LT((sigma.cwiseQuotient(Vector3(0.01, 1, 3)) * std::sqrt(3) - Vector3::Ones()).norm(),
            0.03);
  EXPECT_NEAR(std::abs(axes.col(0).dot(T_world_plane.linear().col(2))), 1, 1e-6);
  EXPECT_NEAR(std::abs(axes.col(2).dot(T_world_plane.linear().col(0))), 1, 1e-3);
}

TEST(Pose, MovedByUndoesTheDifference) {
  Draws draws(2);
  for (int trial = 0; trial < 100; ++trial) {
    const Pose a = draws.pose(9), b = draws.pose(9);
    EXPECT_TRUE(moved_by(b, pose_difference(a, b)).isApprox(a, 1e-9));
  }
}

TEST(NeighbourIndex, AgreesWithBruteForce) {
  Draws draws(3);
  Cloud cloud(500);
  for (Point& point : cloud) point = draws.within<Point>(5);
  const NeighbourIndex index(cloud);
  for (int trial = 0; trial < 100; ++trial) {
    const auto query = draws.within<Point>(7);
    double least_m = HUGE_VAL;
    for (const Point& p : cloud)
      least_m = std::min(least_m, std::hypot(p[0] - query[0], p[1] - query[1], p[2] - query[2]));
    EXPECT_NEAR(index.nearest(query).distance_m, least_m, 1e-12);
  }
}

TEST(GoldenSieve, FavoursNoRing) {
  constexpr size_t rings = 16, columns = 2000;
  GoldenSieve sieve(0.125);
  std::array<double, rings> kept{};
  for (size_t i = 0; i < rings * columns; ++i) kept[i % rings] += sieve.keeps_next() ? 1 : 0;
  EXPECT_THAT(kept, testing::Each(testing::DoubleNear(0.125 * columns, 5)));
}

TEST(VoxelCloud, KeepsTheMeanOfEachVoxel) {
  VoxelCloud cloud(1);
  for (const float x : {0.1F, 0.3F, 5.F}) cloud.add({x, 0, 0});
  const std::vector<Float3> kept = cloud.positions();
  ASSERT_EQ(kept.size(), 2);
  EXPECT_FLOAT_EQ(kept[0].x, 0.2F);
  EXPECT_FLOAT_EQ(kept[1].x, 5);
}

}  // namespace

}  // namespace slamlab
