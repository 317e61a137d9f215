#include "estimation/correlative_search.h"
#include "support/support.h"

namespace slamlab {

namespace {

// With one level, the search scores every pose of the window.
TEST(CorrelativeSearch, BranchAndBoundFindsWhatBruteForceDoes) {
  constexpr size_t side = 120;
  Draws draws(1);
  for (int trial = 0; trial < 10; ++trial) {
    OccupancyMap map{0.1, {-6, -6, 0}, side, std::vector(side * side, Occupancy::free)};
    for (Occupancy& cell : map.cells) {
      if (draws.between(0, 1) < 0.01) cell = Occupancy::occupied;
    }
    const Pose2 truth = make_pose2(draws.within<Vector3>(1).head<2>(), draws.between(-0.15, 0.15));
    std::vector<Vector2> points;
    for (const Point& p : map.occupied_centres())
      points.push_back(truth.inverse() * Vector2(p[0], p[1]));
    for (int stray = 0; stray < 30; ++stray)
      points.emplace_back(draws.within<Vector3>(5).head<2>());

    const SearchWindow window{Pose2::Identity(), 1.5, 0.2};
    const auto found = CorrelativeSearch(map, 5).find(points, window, 0.1),
               everywhere = CorrelativeSearch(map, 1).find(points, window, 0.1);
    ASSERT_TRUE(found && everywhere);
    EXPECT_EQ(found->score, everywhere->score);
    EXPECT_LT(reach_of(truth.inverse() * found->T_grid_body, 3), 0.2);
  }
}

}  // namespace

}  // namespace slamlab
