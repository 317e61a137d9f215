#include "eval/verdicts/agreement.h"

#include <gtest/gtest.h>

namespace slamlab {

namespace {

TEST(Agreement, FloorsSmallErrorsAndCountsTheFailuresThatTheTwinMisses) {
  const RunResult run;
  const Agreement agreement({{&run, 0.001, 0.04, 0.04},
                             {&run, 0.09, 0.001, 0.001},
                             {&run, 0.3, 0.4, 0.5},
                             {&run, 2, 0.1, 0.19},
                             {&run, 3, 0.15, 0.21}});
  // The ratios are 3, 0.75, 20 and 20. The twin's ranks are 2, 1, 5, 3, 4: 1 − 6 × 8 / (5 × 24).
  EXPECT_NEAR(agreement.median_ratio.value_or(0), 11.5, 1e-9);
  EXPECT_EQ(agreement.within_2x_share, 0.25);
  EXPECT_NEAR(agreement.spearman.value_or(0), 0.6, 1e-9);
  EXPECT_EQ(agreement.missed_failures, 1);
}

TEST(Agreement, ErrorsThatAreAllTooSmallToMeasureGiveNoFigures) {
  const RunResult run;
  const Agreement agreement({{&run, 0.001, 0.02, 0.02}, {&run, 0.01, 0.001, 0.001}});
  EXPECT_FALSE(agreement.median_ratio || agreement.spearman || agreement.within_2x_share);
}

}  // namespace

}  // namespace slamlab
