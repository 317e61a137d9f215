#include "twin/lost_returns.h"

#include "core/angles.h"
#include "support/support.h"

namespace slamlab {
namespace {

Float3 heading_to(double azimuth_deg, double elevation_deg) {
  const Eigen::Vector3f d =
      (rotation_from_rpy({0, -to_radians(elevation_deg), to_radians(azimuth_deg)}).col(0))
          .cast<float>();
  return {d.x(), d.y(), d.z()};
}

TEST(LostReturns, ABlindSpotIsWhereOnlyTheTwinSeesNearThings) {
  constexpr size_t scans = 20;
  ReturnCounts counts;
  for (size_t scan = 0; scan < scans; ++scan) {
    for (int azimuth_deg = -179; azimuth_deg < 180; azimuth_deg += 2) {
      const bool is_hidden = azimuth_deg > 20 && azimuth_deg < 40, is_far = azimuth_deg < -100;
      const ReturnCounts::Echo echo{heading_to(azimuth_deg, -9.5), is_far ? 60.0F : 5.0F, 0};
      counts.twin.push_back(echo);
      if (!is_hidden && !is_far) counts.real.push_back(echo);
    }
  }
  const Json::Array boxes = find_blind_spots(counts, scans);
  ASSERT_EQ(boxes.size(), 1U);
  EXPECT_THAT(boxes[0].numbers(4), testing::ElementsAre(20, 40, -10, -9));
}

TEST(LostReturns, TheFitFindsTheReachAndTheDropoutsThatThinnedTheEchoes) {
  Draws draws(5);
  for (int round = 0; round < 3; ++round) {
    const double reach_m = draws.between(30, 80), dropout = draws.between(0.02, 0.3);
    ReturnCounts counts;
    for (int i = 0; i < 30'000; ++i) {
      const double range_m = std::exp(draws.between(1, 5.3)),
                   margin = std::log(0.1 / (range_m * range_m));
      counts.twin.push_back(
          {heading_to(0, 0), static_cast<float>(range_m), static_cast<float>(margin)});
      if (margin + draws.normal() > std::log(0.1 / (reach_m * reach_m)) &&
          draws.between(0, 1) > dropout)
        counts.real.push_back(counts.twin.back());
    }
    const Json fit = fit_detection(counts, BlindSpots());
    EXPECT_NEAR(fit.at("range_at_10_percent_m").number(), reach_m, 0.08 * reach_m);
    EXPECT_NEAR(fit.at("dropout_rate").number(), dropout, 0.02);
    EXPECT_EQ(fit.at("echo_fading").number(), 1);
  }
}

}  // namespace
}  // namespace slamlab
