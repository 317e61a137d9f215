#include "starter/starter.h"

#include "experiment/plan.h"
#include "support/support.h"

namespace slamlab {

namespace {

TEST(Starter, ItsMatrixHasOnlySystemsThatCanRunAndExcusesDeadReckoning) {
  const TempFolder folder;
  write_starter(folder.path() / "mine", {.from = "warehouse", .rig = "robot_2d"});
  const Matrix matrix = read_matrix(folder.path() / "mine/matrix.json");
  std::vector<std::string> systems;
  for (const PlannedDataset& dataset : plan_experiment(matrix)) {
    for (const PlannedRun& run : dataset.runs) {
      EXPECT_TRUE(run.is_startable()) << run.result.title();
      EXPECT_EQ(matches(matrix.may_fail.at(0), run.result), run.result.system == "dead-reckoning");
      systems.push_back(run.result.system);
    }
  }
  EXPECT_THAT(systems, testing::IsSupersetOf({"lidar2d", "dead-reckoning"}));
}

}  // namespace

}  // namespace slamlab
