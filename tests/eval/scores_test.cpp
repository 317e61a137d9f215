#include <map>

#include "eval/track_errors.h"
#include "eval/verdicts/regression.h"
#include "support/support.h"

namespace slamlab {

namespace {

std::map<std::string, double> scores_of_stretched_line(double stretch) {
  Trajectory truth, estimate;
  for (int i = 0; i <= 100; ++i) {
    truth.append(Time(from_seconds(i)), Pose(Eigen::Translation3d(i, 0, 0)));
    estimate.append(Time(from_seconds(i)), Pose(Eigen::Translation3d(stretch * i, 0, 0)));
  }
  ScoreValues values;
  add_scores(track_errors(truth, estimate, {}, {.align = AlignMode::none}), values);
  return {values.begin(), values.end()};
}

TEST(Scores, OfAStretchedLineFollowFromArithmetic) {
  const std::map<std::string, double> scores = scores_of_stretched_line(1.02);
  EXPECT_NEAR(scores.at("ate_rmse_m"), 0.02 * std::sqrt(100 * 201 / 6.0), 1e-9);
  EXPECT_NEAR(scores.at("ate_mean_m"), 1, 1e-9);
  EXPECT_NEAR(scores.at("ate_end_m"), 2, 1e-9);
  EXPECT_NEAR(scores.at("rpe_rmse_m"), 0.02, 1e-9);
  EXPECT_NEAR(scores.at("length_error_percent"), 2, 1e-9);
  EXPECT_EQ(scores.at("poses"), 101);
  for (const char* without_evidence : {"nees", "map_f_score", "wall_time_s"})
    EXPECT_FALSE(scores.contains(without_evidence));
}

ExperimentResults results_with(const char* score, double mean) {
  ExperimentResults results;
  for (const uint64_t seed : {1, 2, 3})
    results.runs.push_back({.scene = "hall",
                            .system = "slam",
                            .seed = seed,
                            .scores = {{score, mean * (1 + 0.001 * seed * mean)}}});
  return results;
}

TEST(Regression, FollowsTheScoresDirection) {
  const auto verdict_on_halving = [](const char* score) {
    return find_changes(results_with(score, 0.9), results_with(score, 0.45), {.scores = {score}})
        .at(0)
        .verdict;
  };
  EXPECT_EQ(verdict_on_halving("ate_rmse_m"), Change::Verdict::improved);
  EXPECT_EQ(verdict_on_halving("map_f_score"), Change::Verdict::regressed);
}

}  // namespace

}  // namespace slamlab
