#include "eval/track_errors.h"
#include "support/support.h"

namespace slamlab {

namespace {

/// Once round a circle in 100 s, with an error in x that depends on the time.
std::string why_lost_on_circle(double radius_m, const std::function<double(double)>& error_m) {
  PosePairs pairs;
  pairs.coverage = 1;
  for (int step = 0; step <= 1000; ++step) {
    const double t = 0.1 * step, angle = 2 * M_PI * t / 100;
    const Pose truth(
        Eigen::Translation3d(radius_m * std::cos(angle), radius_m * std::sin(angle), 0));
    pairs.reference.append(Time(from_seconds(t)), truth);
    pairs.estimate.append(Time(from_seconds(t)), Eigen::Translation3d(error_m(t), 0, 0) * truth);
  }
  return why_lost(pairs, Scoring());
}

TEST(Lost, WhenItDivergesEvenLate) {
  for (const double onset_s : {10.0, 50.0, 98.0})
    EXPECT_THAT(why_lost_on_circle(20, [&](double t) { return t > onset_s ? 18.0 : 0.0; }),
                testing::HasSubstr("diverged"));
}

TEST(Lost, NotForAnotherFrameOneStrayPoseOrOrdinaryDrift) {
  EXPECT_EQ(why_lost_on_circle(20, [](double) { return 500.0; }), "");
  EXPECT_EQ(why_lost_on_circle(20, [](double t) { return std::abs(t - 50) < 0.01 ? 18.0 : 0.0; }),
            "");
  // 1 % of the 3.1 km.
  EXPECT_EQ(why_lost_on_circle(500, [](double t) { return 0.31 * t; }), "");
}

}  // namespace

}  // namespace slamlab
