#include "core/side_task.h"

#include <tbb/parallel_for.h>

#include <atomic>

#include "support/support.h"

namespace slamlab {
namespace {

TEST(SideTask, FinishesItsLoopsWhenTheCallerFails) {
  std::atomic<int> done = 0;
  const auto fail_beside_it = [&] {
    SideTask task;
    task.start([&] {
      tbb::parallel_for(0, 100'000, [&](int /*i*/) { ++done; });
      throw InputError("the task's");
    });
    throw InputError("the caller's");
  };
  EXPECT_THAT(fail_beside_it, is_refused_with("the caller's"));
  EXPECT_EQ(done, 100'000);
}

TEST(SideTask, HandsItsFailureToTheCaller) {
  SideTask task;
  task.start([] { throw InputError("the task's"); });
  EXPECT_THAT([&] { task.wait(); }, is_refused_with("the task's"));
}

}  // namespace
}  // namespace slamlab
