#include "sim/planning/floor_route.h"
#include "sim/planning/main_floor.h"
#include "sim/planning/path_kind.h"
#include "support/support.h"

namespace slamlab {
namespace {

/// A floor of 10 x 6 m at z = 0, with `things` on it.
Scene floor_with(const std::string& things) {
  const std::string text = R"([{"box": [10, 6, 1], "position": [0, 0, -0.5]})" + things + ']';
  return load_scene({read_objects(Json::parse(text, "scene"), Realism::clean)});
}

/// Across the floor at x = 1, with a door about y = 0.
std::string wall_with_door(double width_m) {
  return fmt::format(R"(, {{"name": "wall", "box": [0.2, 3, 2], "position": [1, {0}, 1]}},
                          {{"name": "wall", "box": [0.2, 3, 2], "position": [1, -{0}, 1]}})",
                     1.5 + width_m / 2);
}

Motion path_along_x(double rise_m) {
  Trajectory rows;
  for (int i = 0; i <= 8; ++i)
    rows.append(Time(from_seconds(i)), Pose(Eigen::Translation3d(i - 4, 0, rise_m * i / 8)));
  return Motion::through(rows);
}

TEST(FloorMap, ClearanceIsTheDistanceToTheNearestObstacleOrEdge) {
  const Scene scene = floor_with(R"(, {"cylinder": [0.5, 2], "position": [1, 1, 1]})");
  const RayCaster caster(scene, Vector3::Zero());
  const FloorMap map(scene, caster, {Vector3(-6, -4, -1), Vector3(6, 4, 3)}, Vector3::Zero(), 1);
  Draws draws(1);
  for (int i = 0; i < 300; ++i) {
    const size_t cell = map.cell_of({draws.between(-4.9, 4.9), draws.between(-2.9, 2.9), 0});
    const Vector3 p = map.centre_of(cell);
    const double true_m = std::min(
        {std::hypot(p.x() - 1, p.y() - 1) - 0.5, 5 - std::abs(p.x()), 3 - std::abs(p.y())});
    if (true_m > 0) {
      EXPECT_NEAR(map.clearance_m(cell), true_m - map.cell_m() / 2, 1.5 * map.cell_m());
    }
  }
}

TEST(FloorRoute, PassesADoorWithoutTouchingIt) {
  const Vehicle vehicle{.radius_m = 0.3};
  const Trajectory rows =
      plan_floor_route(floor_with(wall_with_door(1)), {{-3, 2, 0}, {4, 2, 0}}, vehicle);
  EXPECT_LT((rows.poses.back().translation() - Vector3(4, 2, 0)).norm(), 0.02);
  for (const Pose& pose : rows.poses) {
    const double to_wall_m = std::hypot(std::max(0.0, std::abs(pose(0, 3) - 1) - 0.1),
                                        std::max(0.0, 0.5 - std::abs(pose(1, 3))));
    ASSERT_GT(to_wall_m, vehicle.radius_m);
  }
}

TEST(FloorRoute, NamesTheDoorThatIsTooNarrow) {
  const Scene scene = floor_with(wall_with_door(0.5));
  EXPECT_THAT(
      [&] {
        plan_floor_route(scene, {{-3, 2, 0}, {4, 2, 0}}, {.radius_m = 0.3});
      },
      is_refused_with("found no way", "m wide", "'wall'"));
}

TEST(MainFloor, IsTheLargerRoomUnlessTheStartIsInTheOther) {
  const Scene scene = floor_with(wall_with_door(0));
  const RayCaster caster(scene, Vector3::Zero());
  const Vehicle vehicle{.radius_m = 0.3};
  // Each room's sides, less the radius at both ends.
  EXPECT_NEAR(find_main_floor(scene, caster, vehicle, {}).area_m2(), 5.3 * 5.4, 1.5);
  EXPECT_NEAR(find_main_floor(scene, caster, vehicle, Vector3(3, 0, 0)).area_m2(), 3.3 * 5.4, 1.5);
}

TEST(Ground, AFollowingBodyTakesTheSlopesHeightAndPitch) {
  const Scene ramp = load_scene(
      {read_objects(Json::parse(R"([{"box": [40, 10, 0.002], "rpy_deg": [0, -5, 0]}])", "ramp"),
                    Realism::clean)});
  const RayCaster caster(ramp, Vector3::Zero());
  const Motion driven = follow_ground(path_along_x(0), {}, caster);
  const double slope_rad = 5 * std::numbers::pi / 180;
  EXPECT_NEAR(driven.pose_at(6)(2, 3), 2 * std::tan(slope_rad), 0.002);
  EXPECT_NEAR(rpy_from_rotation(driven.pose_at(6).linear()).y(), -slope_rad, 1e-4);
  EXPECT_TRUE(rests_on_ground(driven, {}, caster));
  EXPECT_FALSE(rests_on_ground(path_along_x(0), {}, caster));
}

TEST(PathKind, APathFliesOnceItClimbsOffTheFloor) {
  const Scene scene = floor_with("");
  const RayCaster caster(scene, Vector3::Zero());
  EXPECT_FALSE(flies(path_along_x(0), caster));
  EXPECT_TRUE(flies(path_along_x(1), caster));
}

}  // namespace
}  // namespace slamlab
