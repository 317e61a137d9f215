#include "eval/verdicts/regression.h"

#include "support/support.h"

namespace slamlab {

namespace {

using ScoreOf = std::function<double(size_t cell, const std::string& score)>;

/// Every run has all scores that are compared by default, and its wall time.
ExperimentResults night_of(size_t cells, size_t seeds, const ScoreOf& value) {
  ExperimentResults night;
  for (size_t cell = 0; cell < cells; ++cell) {
    for (uint64_t seed = 1; seed <= seeds; ++seed) {
      RunResult& run =
          night.runs.emplace_back(RunResult{"hall", "rig", std::to_string(cell), seed});
      run.inputs = {{"path", "1"}};
      for (const char* score : {"ate_rmse_m", "ate_rotation_rmse_deg", "rpe_rmse_m",
                                "rpe_rotation_rmse_deg", "poses", "map_distance_m", "map_f_score",
                                "final_ate_rmse_m", "cpu_time_s", "peak_memory_mb", "wall_time_s"})
        run.scores.emplace_back(score, value(cell, score));
    }
  }
  return night;
}

ExperimentResults steady_night(const std::string& changed = "", double factor = 1) {
  return night_of(3, 2, [&](size_t cell, const std::string& score) {
    return cell == 1 && score == changed ? 100 * factor : 100;
  });
}

std::vector<std::string> failures_between(const ExperimentResults& before,
                                          ExperimentResults after) {
  after.against_baseline = find_changes(before, after, {});
  return failures_of(after);
}

TEST(Regression, AtMostOneHarmlessNightInTwentyIsRed) {
  for (const bool is_lognormal : {false, true}) {
    Draws draws(7);
    const auto noisy = [&](size_t cell, const std::string& /*score*/) {
      const double noise = 0.2 * draws.normal();
      return (1.0 + cell) * (is_lognormal ? std::exp(noise) : std::max(1 + noise, 0.05));
    };
    size_t red = 0;
    for (int night = 0; night < 1000; ++night)
      red += failures_between(night_of(20, 5, noisy), night_of(20, 5, noisy)).empty() ? 0 : 1;
    RecordProperty(is_lognormal ? "red_lognormal" : "red_normal", static_cast<int>(red));
    EXPECT_LE(red, 50);
  }
}

TEST(Regression, EachKindOfLossFailsAndIsNamed) {
  for (const auto& [score, factor] : {std::pair{"ate_rmse_m", 1.1},
                                      {"ate_rotation_rmse_deg", 60.0},
                                      {"rpe_rmse_m", 2.0},
                                      {"poses", 0.02},
                                      {"map_distance_m", 2.0},
                                      {"map_f_score", 0.5},
                                      {"cpu_time_s", 37.0},
                                      {"peak_memory_mb", 10.0}})
    EXPECT_THAT(failures_between(steady_night(), steady_night(score, factor)),
                testing::ElementsAre(testing::HasSubstr(score)));
}

TEST(Regression, ABusyMachineIsNone) {
  EXPECT_THAT(failures_between(steady_night(), steady_night("wall_time_s", 100)),
              testing::IsEmpty());
  EXPECT_THAT(failures_between(steady_night(), steady_night("cpu_time_s", 2.5)),
              testing::IsEmpty());
}

TEST(Regression, OnlyAWholeSweepMustHaveEveryCell) {
  ExperimentResults fewer = steady_night();
  fewer.runs.resize(4);
  EXPECT_THAT(failures_between(steady_night(), fewer),
              testing::ElementsAre(testing::StartsWith("missing: 2 on hall")));
  EXPECT_THAT(failures_between(fewer, steady_night()), testing::IsEmpty());
  fewer.shard = {1, 2};
  EXPECT_THAT(failures_between(steady_night(), fewer), testing::IsEmpty());
}

TEST(Regression, SeedsThatOnlyOneSideHasDoNotDisturbAnExactRepeat) {
  double next = 1;
  const ExperimentResults many =
      night_of(1, 8, [&](size_t, const std::string&) { return next /= 1.01; });
  ExperimentResults few = many;
  few.runs.resize(2);
  EXPECT_THAT(failures_between(many, few), testing::IsEmpty());
  EXPECT_THAT(failures_between(few, many), testing::IsEmpty());
}

}  // namespace

}  // namespace slamlab
