#include "slam/system.h"

#include <future>
#include "core/program.h"
#include "core/progress.h"

namespace slamlab {

void process_scans(Recording& recording, const std::function<void(const Scan&)>& visit) {
  constexpr size_t large_scan = 5000;
  Progress progress("scans", recording.scan_count());
  // A large scan is visited while the next is read. No two visits overlap.
  std::future<void> visiting;
  recording.for_each_scan([&](const Scan& scan) {
    throw_if_interrupted();
    if (visiting.valid()) visiting.get();
    progress.advance();
    if (scan.points.size() < large_scan) return visit(scan);
    visiting = std::async(std::launch::async, std::cref(visit), scan);
  });
  if (visiting.valid()) visiting.get();
}

}  // namespace slamlab
