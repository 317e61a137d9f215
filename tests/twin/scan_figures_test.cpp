#include "core/angles.h"
#include "recording/rings.h"
#include "support/support.h"
#include "twin/statistics.h"

namespace slamlab {
namespace {

constexpr size_t laser_count = 12, column_count = 1800;

/// A level road 1.7 m below lasers from -5° to -16°, laser after laser.
Scan road_scan(Draws& draws, double lost_share = 0, double height_sigma_m = 0) {
  Scan scan;
  for (size_t laser = 0; laser < laser_count; ++laser) {
    const double reach_m = 1.7 / std::tan(to_radians(5.0 + laser));
    for (size_t column = 0; column < column_count; ++column) {
      const double azimuth_rad = 2 * pi * (column + 0.5) / column_count;
      if (draws.between(0, 1) < lost_share) continue;
      scan.points.push_back(
          scan_point_at({reach_m * std::cos(azimuth_rad), reach_m * std::sin(azimuth_rad),
                         -1.7 + height_sigma_m * draws.normal()}));
    }
  }
  return scan;
}

TEST(Rings, AreFoundWhetherPointsComeByLaserOrInAnyOrder) {
  Draws draws(1);
  Scan scan = road_scan(draws);
  for (const bool is_shuffled : {false, true}) {
    if (is_shuffled) std::ranges::shuffle(scan.points, std::mt19937(2));
    const auto rings = split_into_rings(scan);
    ASSERT_EQ(rings.size(), laser_count);
    for (const std::vector<uint32_t>& ring : rings) {
      ASSERT_EQ(ring.size(), column_count);
      EXPECT_TRUE(
          std::ranges::is_sorted(ring, {}, [&](uint32_t i) { return azimuth_of(scan.points[i]); }));
      const auto [lowest, highest] =
          std::ranges::minmax(ring, {}, [&](uint32_t i) { return elevation_of(scan.points[i]); });
      EXPECT_NEAR(elevation_of(scan.points[lowest]), elevation_of(scan.points[highest]), 1e-5);
    }
  }
}

TEST(Rings, ARingFieldThatContradictsTheGeometryIsNotBelieved) {
  Draws draws(1);
  Scan scan = road_scan(draws);
  for (size_t i = 0; i < scan.points.size(); ++i) scan.rings.push_back(i % 4);
  EXPECT_EQ(split_into_rings(scan).size(), laser_count);
}

TEST(Rings, AScatteredCloudHasNone) {
  Draws draws(3);
  Scan scan;
  for (int i = 0; i < 20'000; ++i) scan.points.push_back(scan_point_at(draws.within<Vector3>(10)));
  EXPECT_THAT(split_into_rings(scan), testing::IsEmpty());
}

TEST(ScanFigures, GiveBackTheDropoutsAndTheRoughnessOfARoad) {
  Draws draws(4);
  for (int round = 0; round < 3; ++round) {
    const double lost_share = draws.between(0.02, 0.2), sigma_m = draws.between(0.003, 0.012);
    const Figures figures = figures_of_scan(road_scan(draws, lost_share, sigma_m));
    EXPECT_EQ(figures.at("ground_percent"), 100);
    EXPECT_NEAR(figures.at("dropout_percent"), 100 * lost_share, 1);
    EXPECT_NEAR(figures.at("road_residual_mm"), 1e3 * sigma_m, 100 * sigma_m);
    EXPECT_FALSE(figures.contains("road_intensity"));
  }
}

TEST(MotionFigures, CountFastHeaveButNeitherASlopeNorAVehicleAtRest) {
  const auto drive = [](double speed_mps) {
    Trajectory path;
    for (int i = 0; i <= 600; ++i) {
      const double t = i / 10.0, x = speed_mps * t, z = 0.05 * x + 0.01 * std::sin(2 * pi * 2 * t);
      path.append(Time(from_seconds(t)), Pose(Eigen::Translation3d(x, 0, z)));
    }
    return figures_of_motion(path);
  };
  // The RMS of a sine is its amplitude over √2.
  EXPECT_NEAR(drive(5).at("fast_heave_mm"), 10 / std::sqrt(2), 0.2);
  EXPECT_NEAR(drive(5).at("fast_roll_deg"), 0, 1e-9);
  EXPECT_THAT(drive(0), testing::IsEmpty());
}

}  // namespace
}  // namespace slamlab
