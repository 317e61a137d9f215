#include "slamlab/metrics.h"

#include <cmath>

#include "support/support.h"

namespace slamlab {
namespace {

/// Along x, a pose each second.
TimedPoses straight_poses(int count, double step_m) {
  TimedPoses poses;
  for (int i = 0; i < count; ++i) poses.push_back({i * int64_t{1'000'000'000}, {i * step_m, 0, 0}});
  return poses;
}

auto is_invalid_with(const char* words) {
  return testing::ThrowsMessage<std::invalid_argument>(testing::HasSubstr(words));
}

TEST(Library, ScoresAPathThatIsOnePercentTooLong) {
  const TimedPoses truth = straight_poses(1001, 1), estimate = straight_poses(1001, 1.01);
  EXPECT_NEAR(ate(truth, estimate, {"none"}).translation_m.max, 10, 1e-9);
  EXPECT_NEAR(ate(truth, estimate).translation_m.max, 5, 1e-9);
  EXPECT_NEAR(ate(truth, estimate, {"sim3"}).translation_m.max, 0, 1e-9);
  const PoseScore relative = rpe(truth, estimate, {10, "s"});
  EXPECT_EQ(relative.pairs, 100);
  EXPECT_NEAR(relative.translation_m.rmse, 0.1, 1e-9);
  EXPECT_NEAR(drift(truth, estimate).translation_percent, 1, 0.011);
}

TEST(Library, LoadsEveryNanosecondAndTheQuaternionsOrder) {
  const TempFolder folder;
  const TimedPoses poses = load_poses(
      folder.write("a.tum", "1700000000.000000001 1 2 3 0 0 0.6 0.8\n1700000001 1 2 4 0 0 0 1\n"));
  ASSERT_EQ(poses.size(), 2);
  EXPECT_EQ(poses[0].stamp_ns, 1'700'000'000'000'000'001);
  EXPECT_THAT(poses[0].position_m, testing::ElementsAre(1, 2, 3));
  EXPECT_THAT(poses[0].quaternion_xyzw,
              testing::Pointwise(testing::DoubleNear(1e-12), {0.0, 0.0, 0.6, 0.8}));
}

TEST(Library, RefusesBadInputWithAStandardException) {
  const TimedPoses good = straight_poses(5, 1);
  TimedPoses lost = good, backwards = good;
  lost[3].position_m[1] = NAN;
  std::swap(backwards[1], backwards[2]);
  EXPECT_THAT([&] { ate(good, lost); }, is_invalid_with("estimate[3]"));
  EXPECT_THAT([&] { ate(backwards, good); }, is_invalid_with("reference[2]: time steps back"));
  EXPECT_THAT([&] { ate(good, {}); }, is_invalid_with("no poses"));
  EXPECT_THAT([&] { ate(good, good, {"sim2"}); }, is_invalid_with("sim3"));
  EXPECT_THAT([&] { rpe(good, good, {10, "m"}); }, is_invalid_with("no segment of 10 m"));
  EXPECT_THAT([&] { drift(good, good); }, is_invalid_with("100 m"));
  EXPECT_THAT([] { load_poses("absent.tum"); }, is_invalid_with("absent.tum"));
}

}  // namespace
}  // namespace slamlab
