#include "slam/registration/scan_matcher.h"

#include "support/support.h"

namespace slamlab {
namespace {

/// A point on the walls, floor or ceiling of a 10 m cube.
Vector3 on_room(Dice& dice) {
  const auto point = dice.within<Vector3>(1);
  return 5 * point / point.lpNorm<Eigen::Infinity>();
}

TEST(PlaneMap, FindsNoPlaneThroughOneNoisyRing) {
  Dice dice(1);
  std::vector<Observation> ring;
  for (int i = -300; i < 300; ++i)
    ring.push_back({{5 + dice.between(-0.03, 0.03), i / 100.0, 1}, Vector3::Zero()});
  PlaneMap map(0.15, 0.05);
  map.insert(ring);
  EXPECT_FALSE(map.plane_at({{5, 0, 1}, Vector3::Zero()}));
}

TEST(PlaneMap, DoesNotOfferTheFarSideOfAThinWall) {
  Dice dice(2);
  std::vector<Observation> wall(20'000);
  for (Observation& seen : wall)
    seen = {{5, dice.between(-3, 3), dice.between(-3, 3)}, Vector3::Zero()};
  PlaneMap map(0.15, 0.05);
  map.insert(wall);
  const auto front = map.plane_at({{4.95, 0, 0}, Vector3::Zero()});
  ASSERT_TRUE(front);
  EXPECT_NEAR(std::abs(front->normal.x()), 1, 1e-6);
  EXPECT_FALSE(map.plane_at({{5.08, 0, 0}, {8, 0, 0}}));
}

TEST(ScanMatcher, RecoversTheMotionThatDistortedAScan) {
  Dice dice(3);
  std::vector<Observation> room(150'000);
  for (Observation& seen : room) seen = {on_room(dice), Vector3::Zero()};
  PlaneMap map(0.15, 0.05);
  map.insert(room);

  const auto truth = [](double t) {
    return make_pose(rotation_exp(t * Vector3(0.1, -0.1, 0.5)), t * Vector3(1, 0.3, 0));
  };
  std::vector<ScanPoint> points(3000);
  for (ScanPoint& point : points) {
    const double time_s = dice.between(0, 0.1);
    const Eigen::Vector3f p = (truth(time_s).inverse() * on_room(dice)).cast<float>();
    point = {{p.x(), p.y(), p.z()}, static_cast<float>(time_s)};
  }
  const Pose rest = Pose::Identity();
  const KnotPath guess({{-0.05, rest}, {0, rest}, {0.05, rest}, {0.1, rest}});
  const ScanMatch match = match_scan(points, map, guess, KnotPairInformation::Identity(), {});

  const Pose error = match.path.pose_at(0.1).inverse() * truth(0.1);
  EXPECT_LT(error.translation().norm(), 0.002);
  EXPECT_LT(rotation_angle_rad(error.linear()), 0.0005);
}

}  // namespace
}  // namespace slamlab
