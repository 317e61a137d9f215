#include "experiment/wrapper.h"

#include "experiment/referee.h"
#include "support/support.h"

namespace slamlab {

namespace {

Needs needs_of(const std::string& keys) {
  return read_wrapper(Json::parse(R"({"name": "mine", )" + keys + "}", "wrapper")).needs;
}

TEST(Wrapper, NeedsFollowFromPlaceholdersWhereverTheyStand) {
  const Needs needs =
      needs_of(R"("command": ["x", "{imu_topic}"], "files": {"a": {"b": "{kitti}/c"}})");
  EXPECT_EQ(needs.formats, Formats{Format::kitti});
  EXPECT_THAT(needs.sensors, testing::ElementsAre("imu", "lidar"));
  EXPECT_EQ(needs_of(R"("command": ["x", "{dataset}"])").formats, usual_formats);
  EXPECT_EQ(needs_of(R"("command": ["x", "{bag}"], "formats": ["sqlite3"])").formats,
            Formats{Format::sqlite3});
  EXPECT_EQ(needs_of(R"("command": ["x", "{ros1_bag}"], "input": "normalised")").normal_form,
            Format::rosbag1);
}

TEST(Wrapper, AParameterThatStartsLikeAPlaceholderNeedsNothing) {
  const Needs needs =
      needs_of(R"("command": ["x", "{kitti_mode}"], "parameters": {"kitti_mode": 1})");
  EXPECT_TRUE(needs.formats.empty() && needs.sensors.empty());
}

TEST(Wrapper, EveryPlaceholderOfAWordIsChecked) {
  EXPECT_THAT([] { needs_of(R"("command": ["x", "{out}/{sead}"])"); }, is_refused_with("'seed'"));
}

/// Whether the run of "mine" in the yard fails a sweep in which it is ok in the hall.
bool fails_with(RunStatus status, const char* gates) {
  const Matrix matrix{.gates = read_gates(Json::parse(gates, "gates"))};
  RunResult run{.scene = "yard", .system = "mine", .number = 2, .status = status};
  const Plan plan{{.runs = {{{}, {.scene = "hall", .system = "mine", .number = 1}}, {{}, run}}}};
  Referee(matrix, plan).judge(run);
  return run.fails_sweep;
}

TEST(Referee, GatesSayWhatIsUnderTest) {
  using enum RunStatus;
  const char *in_hall = R"({"scene": "hall", "poses": {"min": 1}})",
             *in_yard = R"({"scene": "yard", "poses": {"min": 1}})",
             *of_another = R"({"system": "other", "poses": {"min": 1}})";
  for (const RunStatus status : {lost, crashed, timeout, unavailable}) {
    EXPECT_TRUE(fails_with(status, "[]"));
    EXPECT_FALSE(fails_with(status, of_another));
    EXPECT_EQ(fails_with(status, in_hall), status != lost);
  }
  EXPECT_FALSE(fails_with(skipped, "[]"));
  EXPECT_TRUE(fails_with(skipped, in_yard));
}

}  // namespace

}  // namespace slamlab
