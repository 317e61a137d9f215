#include "eval/trajectory/alignment.h"

#include "eval/trajectory/pose_errors.h"
#include "support/support.h"

namespace slamlab {
namespace {

using testing::Each;
using testing::Lt;

/// A random reference, stretched by `extent`, and the same seen from another frame and scale.
PosePairs disguised(Draws& draws, const Vector3& extent, const Vector3& turn, double scale) {
  const Pose T_other_world = make_pose(rotation_exp(turn), draws.within<Vector3>(100));
  PosePairs pairs;
  for (int i = 0; i < 30; ++i) {
    const Pose pose = make_pose(rotation_exp(draws.within<Vector3>(2)),
                                draws.within<Vector3>(1).cwiseProduct(extent));
    pairs.reference.poses.push_back(pose);
    pairs.estimate.poses.push_back(T_other_world * pose);
    pairs.estimate.poses.back().translation() /= scale;
  }
  return pairs;
}

void expect_no_error(const PosePairs& pairs) {
  EXPECT_THAT(absolute_errors(pairs).translation_m, Each(Lt(1e-9)));
  EXPECT_THAT(absolute_errors(pairs).rotation_deg, Each(Lt(1e-7)));
}

TEST(Alignment, UndoesAnySimilarityOfSolidFlatAndStraightPaths) {
  Draws draws(1);
  for (int trial = 0; trial < 30; ++trial) {
    const Vector3 extent(10, trial % 3 > 0 ? 10 : 0, trial % 3 > 1 ? 10 : 0);
    const double scale = draws.between(0.1, 10);
    PosePairs pairs = disguised(draws, extent, draws.within<Vector3>(2), scale);
    const Alignment alignment = align(pairs, AlignMode::sim3);
    EXPECT_NEAR(alignment.scale, scale, 1e-9);
    EXPECT_EQ(alignment.has_free_roll, trial % 3 == 0);
    expect_no_error(pairs);
  }
}

TEST(Alignment, YawUndoesAHeadingButNotATilt) {
  Draws draws(2);
  for (const size_t first_n : {1, 2, 30}) {
    PosePairs turned = disguised(draws, {10, 10, 10}, {0, 0, draws.between(-3, 3)}, 1);
    align(turned, AlignMode::yaw, first_n);
    expect_no_error(turned);
  }
  PosePairs tilted = disguised(draws, {10, 10, 10}, {0.1, 0, 0}, 1);
  align(tilted, AlignMode::yaw);
  EXPECT_THAT(absolute_errors(tilted).rotation_deg, Each(testing::Gt(5.7)));
}

}  // namespace
}  // namespace slamlab
