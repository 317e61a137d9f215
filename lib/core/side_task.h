#pragma once

#include <tbb/task_group.h>
#include <exception>
#include <utility>

namespace slamlab {

/// Work that TBB's threads do beside the caller's. Unlike a bare task group, it is never cancelled:
/// that would end its parallel loops early, and let it go on with their half-made results.
class SideTask {
 public:
  SideTask() = default;
  SideTask(const SideTask&) = delete;
  SideTask& operator=(const SideTask&) = delete;
  /// Waits. A failure that was not collected is dropped, since another one is under way.
  ~SideTask() { group_.wait(); }

  /// Call wait() before the next.
  template <typename Work>
  void start(Work work) {
    group_.run([this, work = std::move(work)] {
      try {
        work();
      } catch (...) {
        failure_ = std::current_exception();
      }
    });
  }

  /// Throws what the work threw.
  void wait() {
    group_.wait();
    if (failure_) std::rethrow_exception(std::exchange(failure_, {}));
  }

 private:
  std::exception_ptr failure_;
  tbb::task_group group_;
};

}  // namespace slamlab
