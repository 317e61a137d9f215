#include "estimation/registration/scan_matcher.h"

#include "support/support.h"

namespace slamlab {
namespace {

/// A point on the walls, floor or ceiling of a 10 m cube.
Vector3 on_room(Draws& draws) {
  const auto point = draws.within<Vector3>(1);
  return 5 * point / point.lpNorm<Eigen::Infinity>();
}

std::optional<Plane> plane_at(const PlaneMap& map, const Observation& observation) {
  return map.planes_at({&observation, 1}).front();
}

TEST(PlaneMap, FindsNoPlaneThroughOneNoisyRing) {
  Draws draws(1);
  std::vector<Observation> ring;
  for (int i = -300; i < 300; ++i)
    ring.push_back({{5 + draws.between(-0.03, 0.03), i / 100.0, 1}, Vector3::Zero()});
  PlaneMap map(0.15, 0.05);
  map.insert(ring);
  EXPECT_FALSE(plane_at(map, {{5, 0, 1}, Vector3::Zero()}));
}

TEST(PlaneMap, DoesNotOfferTheFarSideOfAThinWall) {
  Draws draws(2);
  std::vector<Observation> wall(20'000);
  for (Observation& seen : wall)
    seen = {{5, draws.between(-3, 3), draws.between(-3, 3)}, Vector3::Zero()};
  PlaneMap map(0.15, 0.05);
  map.insert(wall);
  const auto front = plane_at(map, {{4.95, 0, 0}, Vector3::Zero()});
  ASSERT_TRUE(front);
  EXPECT_NEAR(std::abs(front->normal.x()), 1, 1e-6);
  EXPECT_FALSE(plane_at(map, {{5.08, 0, 0}, {8, 0, 0}}));
}

/// A face at x = 5 m, whose points lie evenly within `depth_m` on either side of it.
std::vector<Observation> hedge(double depth_m) {
  Draws draws(4);
  std::vector<Observation> points(40'000);
  for (Observation& seen : points) {
    seen = {{5 + draws.between(-depth_m, depth_m), draws.between(-6, 6), draws.between(-6, 6)},
            Vector3::Zero()};
  }
  return points;
}

TEST(PlaneMap, OffersAHedgeOnlyOnceItHasLearntTheRoughness) {
  const std::vector<Observation> points = hedge(0.2);
  PlaneMap map(0.15, 0.05);
  map.insert(points);
  EXPECT_FALSE(plane_at(map, {{5, 0, 0}, Vector3::Zero()}));

  map.learn_roughness(points);
  const auto plane = plane_at(map, {{5, 0, 0}, Vector3::Zero()});
  ASSERT_TRUE(plane);
  EXPECT_TRUE(plane->is_rough);
  EXPECT_LT(plane->normal.x(), -0.95);
  EXPECT_NEAR(plane->thickness_m, 0.2 / std::sqrt(3), 0.02);
}

TEST(PlaneMap, LearnsNoRoughnessFromTheCornersOfARoom) {
  Draws draws(5);
  std::vector<Observation> room(150'000);
  for (Observation& seen : room) seen = {on_room(draws), Vector3::Zero()};
  PlaneMap map(0.15, 0.05);
  map.insert(room);
  map.learn_roughness(room);
  for (const std::optional<Plane>& plane : map.planes_at(std::span(room).first(5000)))
    EXPECT_FALSE(plane && plane->is_rough);
}

TEST(InlierStats, TheGroundCannotOutvoteTheWalls) {
  const Matrix3 all = Vector3(90, 190, 1990).asDiagonal();
  const InlierStats slid{all, Vector3(20, 190, 1990).asDiagonal()},
      placed{all, Vector3(90, 190, 1790).asDiagonal()};
  EXPECT_TRUE(placed.outweigh(slid));
  EXPECT_FALSE(slid.outweigh(placed));
  // The prior adds ten points along each direction.
  EXPECT_NEAR(slid.least_agreement(), 0.3, 1e-6);
  EXPECT_NEAR(placed.least_agreement(), 0.9, 1e-6);
}

TEST(ScanMatcher, RecoversTheMotionThatDistortedAScan) {
  Draws draws(3);
  std::vector<Observation> room(150'000);
  for (Observation& seen : room) seen = {on_room(draws), Vector3::Zero()};
  PlaneMap map(0.15, 0.05);
  map.insert(room);

  const auto truth = [](double t) {
    return make_pose(rotation_exp(t * Vector3(0.1, -0.1, 0.5)), t * Vector3(1, 0.3, 0));
  };
  std::vector<ScanPoint> points(3000);
  for (ScanPoint& point : points) {
    const double time_s = draws.between(0, 0.1);
    const Eigen::Vector3f p = (truth(time_s).inverse() * on_room(draws)).cast<float>();
    point = {{p.x(), p.y(), p.z()}, static_cast<float>(time_s)};
  }
  const Pose rest = Pose::Identity();
  const KnotPath guess({{-0.05, rest}, {0, rest}, {0.05, rest}, {0.1, rest}});
  const ScanMatch match =
      match_scan(points, PlanePairing::in(map), guess, KnotPairInformation::Identity(), {});

  const Pose error = match.path.pose_at(0.1).inverse() * truth(0.1);
  EXPECT_LT(error.translation().norm(), 0.002);
  EXPECT_LT(rotation_angle_rad(error.linear()), 0.0005);
}

}  // namespace
}  // namespace slamlab
