#include "eval/verdicts/inference.h"

#include "support/support.h"

namespace slamlab {

namespace {

TEST(Student, HasTheClosedFormsOfOneAndTwoDegrees) {
  for (const double t : {-3.0, 0.2, 1.0, 12.0}) {
    EXPECT_NEAR(student_tail(t, 1), 0.5 - std::atan(t) / M_PI, 1e-9);
    EXPECT_NEAR(student_tail(t, 2), 0.5 - t / (2 * std::sqrt(2 + t * t)), 1e-9);
  }
}

TEST(Student, IntervalsAndTestsErrOnceInTwenty) {
  Draws draws(11);
  constexpr int trials = 4000;
  double missed = 0, alarms = 0;
  for (int trial = 0; trial < trials; ++trial) {
    std::vector<double> a(4), b(7);
    for (std::vector<double>* values : {&a, &b})
      std::ranges::generate(*values, [&] { return 10 + draws.normal(); });
    const SeedSummary summary = SeedSummary::of(a);
    missed += std::abs(summary.mean - 10) > summary.margin.value_or(0) ? 1 : 0;
    alarms += LogRatio::unpaired(a, b).chance() < 0.05 ? 1 : 0;
  }
  EXPECT_NEAR(missed / trials, 0.05, 0.012);
  EXPECT_NEAR(alarms / trials, 0.05, 0.012);
}

TEST(Fisher, CountsTheWaysToPlaceTheFailures) {
  // All 3 failures among the last 3 of 7 runs: 1 of C(7, 3) = 35 ways.
  EXPECT_NEAR(excess_failure_chance(0, 4, 3, 3), 1.0 / 35, 1e-12);
  EXPECT_NEAR(excess_failure_chance(3, 4, 0, 3), 1, 1e-12);
}

}  // namespace

}  // namespace slamlab
