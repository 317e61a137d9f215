#include "map_eval/map_score.h"

#include "support/support.h"

namespace slamlab {

namespace {

TEST(MapScore, HalfAWallThatStandsOffHasThatAccuracyAndCompleteness) {
  Cloud wall, half;
  for (int along = 0; along < 200; ++along) {
    for (int up = 0; up < 20; ++up) {
      wall.push_back({0, 0.1 * along, 0.1 * up});
      if (along < 100) half.push_back({0.03, 0.1 * along, 0.1 * up});
    }
  }
  const MapTruth truth = MapTruth::of_cloud(MapPoints::Kind::cloud, wall);
  const MapScore score = score_map(half, truth, {});
  EXPECT_NEAR(score.accuracy_m, 0.03, 1e-6);
  EXPECT_EQ(score.whole.precision(), 1);
  EXPECT_NEAR(score.whole.completeness(), 0.5, 0.02);
  EXPECT_EQ(score_map(half, truth, {.threshold_m = 0.02}).whole.f_score(), 0);
}

}  // namespace

}  // namespace slamlab
