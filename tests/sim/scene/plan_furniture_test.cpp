#include "sim/scene/generators/plan_furniture.h"

#include "core/angles.h"
#include "support/support.h"

namespace slamlab {

namespace {

using PlanShape = std::function<Occupancy(double x, double y)>;

/// A walled room of 12 by 12 m, with a shape in its middle that is turned by the angle.
OccupancyMap room_around(const PlanShape& shape, double angle_rad) {
  constexpr int side = 240;
  OccupancyMap map{.cell_m = 0.05, .columns = side};
  for (int row = 0; row < side; ++row) {
    for (int column = 0; column < side; ++column) {
      const Vector3 place = rotation_from_rpy({0, 0, angle_rad}) *
                            Vector3(0.05 * column - 5.99, 0.05 * row - 5.99, 0);
      const bool is_wall = row % (side - 1) == 0 || column % (side - 1) == 0;
      map.cells.push_back(is_wall ? Occupancy::occupied : shape(place.x(), place.y()));
    }
  }
  return map;
}

PlanShape outlined_box(double length_m, double width_m, Occupancy inside = Occupancy::occupied) {
  return [=](double x, double y) {
    const double depth_m = std::min(length_m / 2 - std::abs(x), width_m / 2 - std::abs(y));
    if (depth_m < 0) return Occupancy::free;
    return depth_m < 0.08 ? Occupancy::occupied : inside;
  };
}

TEST(PlanFurniture, IsToldFromWallsAtAnyAngle) {
  const PlanShape corner = [](double x, double y) {
    return std::min(x, y) > 0 && std::min(x, y) < 0.15 && std::max(x, y) < 2 ? Occupancy::occupied
                                                                             : Occupancy::free;
  };
  // As a scanner maps a piece of a wall: with the unknown behind it.
  const PlanShape fragment = [](double x, double y) {
    if (std::abs(x) > 0.2 || y < 0) return Occupancy::free;
    return y < 0.2 ? Occupancy::occupied : Occupancy::unknown;
  };
  Draws draws(1);
  for (int i = 0; i < 20; ++i) {
    const double angle_rad = draws.between(0, 2 * pi);
    for (const Occupancy inside : {Occupancy::occupied, Occupancy::unknown, Occupancy::free}) {
      const auto desks =
          find_plan_furniture(room_around(outlined_box(1.6, 0.8, inside), angle_rad));
      ASSERT_EQ(desks.size(), 1) << angle_rad;
      EXPECT_NEAR(desks[0].top.size() * 0.05 * 0.05, 1.6 * 0.8, 0.08);
    }
    EXPECT_EQ(find_plan_furniture(room_around(outlined_box(0.1, 0.1), angle_rad)).size(), 1);
    for (const PlanShape& wall : {outlined_box(2, 0.2), outlined_box(6, 1),
                                  outlined_box(3.5, 3, Occupancy::unknown), corner, fragment})
      EXPECT_TRUE(find_plan_furniture(room_around(wall, angle_rad)).empty()) << angle_rad;
  }
}

TEST(PlanFurniture, IsNotTheOnlyRoomOfAPlan) {
  OccupancyMap map{.cell_m = 0.5, .columns = 5, .cells = std::vector(25, Occupancy::free)};
  for (const int cell : {6, 7, 8, 11, 13, 16, 17, 18}) map.cells[cell] = Occupancy::occupied;
  EXPECT_TRUE(find_plan_furniture(map).empty());
}

}  // namespace

}  // namespace slamlab
