#include "report/experiment/overview.h"

#include <pugixml.hpp>

#include "report/experiment/charts.h"
#include "report/experiment/ci_summaries.h"
#include "support/support.h"

namespace slamlab {
namespace {

RunResult seed_of(const std::string& system, uint64_t seed, double ate_m,
                  RunStatus status = RunStatus::ok) {
  return {.scene = "hall",
          .rig = "cart",
          .system = system,
          .seed = seed,
          .status = status,
          .scores = {{"ate_rmse_m", ate_m}},
          .fails_sweep = status != RunStatus::ok && status != RunStatus::skipped};
}

ExperimentResults mixed_results() {
  return {.name = "night",
          .runs = {seed_of("steady", 1, 0.01), seed_of("steady", 2, 0.03),
                   seed_of("shaky", 1, 0.04), seed_of("shaky", 2, 9, RunStatus::lost),
                   seed_of("unfed", 1, 0, RunStatus::skipped)}};
}

TEST(Overview, TheHeadlineCountsWhatIsOkSkippedAndFailing) {
  EXPECT_EQ(headline_of(mixed_results()), "3 of 5 runs ok, 1 skipped. The sweep fails on 1 run.");
}

TEST(Overview, ACellOpensItsWorstSeedAndAveragesOnlyThoseThatAreOk) {
  const ExperimentResults results = mixed_results();
  const VerdictGrid grid = grid_of(results);
  ASSERT_EQ(grid.rows.size(), 3U);
  const auto cell = [&](size_t row) { return grid.rows[row].second.at(0); };
  EXPECT_EQ(cell(0).words, "ok 2/2, 0.02 m");
  EXPECT_EQ(cell(0).worst, &results.runs[1]);
  EXPECT_EQ(cell(1).words, "lost 1/2, 0.04 m");
  EXPECT_EQ(cell(1).verdict, VerdictGrid::Cell::Verdict::fail);
  EXPECT_EQ(cell(2).verdict, VerdictGrid::Cell::Verdict::none);
}

TEST(Overview, FailedGatesComeFirstAndWarningsLast) {
  ExperimentResults results = mixed_results();
  results.runs[0].warnings = results.runs[1].warnings = {"the IMU is late"};
  results.runs[1].gate_failures = {"too far off"};
  const std::vector<Notice> notices = notices_of(results);
  ASSERT_GE(notices.size(), 3U);
  EXPECT_EQ(notices[0].kind, "Gate fails");
  EXPECT_EQ(notices[1].run, &results.runs[3]);
  EXPECT_EQ(notices.back().words, "the IMU is late");
  EXPECT_THAT(notices.back().subject, testing::EndsWith(" and 1 other run"));
}

TEST(CiSummaries, JUnitFailsJustWhatFailsTheSweep) {
  ExperimentResults results = mixed_results();
  results.runs[3].system = "<a&\"b\">";
  pugi::xml_document xml;
  ASSERT_TRUE(xml.load_string(results_junit(results).c_str()));
  EXPECT_EQ(xml.select_nodes("//testcase").size(), 5U);
  EXPECT_EQ(xml.select_nodes("//skipped").size(), 1U);
  const pugi::xpath_node_set failed = xml.select_nodes("//testcase[failure]/@name");
  ASSERT_EQ(failed.size(), 1U);
  EXPECT_THAT(failed[0].attribute().value(), testing::HasSubstr("<a&\"b\">"));
}

TEST(CiSummaries, MarkdownOfAHugeSweepFitsInAComment) {
  ExperimentResults results;
  for (int i = 0; i < 2000; ++i)
    results.runs.push_back(seed_of("system|" + std::to_string(i), 1, 1, RunStatus::crashed));
  const std::string text = results_markdown(results);
  EXPECT_LT(text.size(), 65'536U);
  EXPECT_THAT(text, testing::AllOf(testing::HasSubstr("more, in the report"),
                                   testing::HasSubstr("system\\|0")));
}

TEST(ExperimentCharts, OtherKeysArePooledWithinASeedSoThatTheIntervalIsOverSeeds) {
  ExperimentResults results{.varied_keys = {"system.voxel_m", "system.deskew"}};
  for (const auto& [seed, deskew, ate_m] :
       {std::tuple(1, true, 1.0), {1, false, 3.0}, {2, true, 2.0}, {2, false, 6.0}})
    results.runs.emplace_back(seed_of("steady", seed, ate_m)).varied = {{"system.voxel_m", 0.5},
                                                                        {"system.deskew", deskew}};
  const Json point =
      variation_charts(results).at(0).at("series").array().at(0).at("points").array().at(0);
  // The seeds' means are 2 and 4, whose standard error is 1. Student's t for one degree is 12.706.
  EXPECT_DOUBLE_EQ(point.at("y").number(), 3);
  EXPECT_NEAR(point.at("margin").number(), 12.706, 1e-3);
}

}  // namespace
}  // namespace slamlab
