#include "slam/system.h"

#include <future>
#include "core/log.h"
#include "core/program.h"
#include "core/progress.h"
#include "core/text.h"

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

void TrackReport::add_tracked(Time stamp, bool is_degenerate) {
  ++tracked_;
  if (is_degenerate) degenerate_.push_back(stamp);
}

std::string TrackReport::finish(bool uses_imu, bool uses_odometry, size_t loops) const {
  if (!lost_.empty())
    log::warn("lost track in {}, first at {} s; they have no pose", count_of(lost_.size(), "scan"),
              format_seconds(lost_.front()));
  if (!degenerate_.empty())
    log::warn(
        "the geometry leaves a direction open in {}, first at {} s; there the poses rest on {}",
        count_of(degenerate_.size(), "scan"), format_seconds(degenerate_.front()),
        uses_odometry ? "the odometry"
        : uses_imu    ? "the IMU and the last speed"
                      : "the last speed");
  return fmt::format("{} for {}{}{}, {}", count_of(tracked_, "pose"),
                     count_of(tracked_ + lost_.size(), "scan"), uses_imu ? ", IMU" : "",
                     uses_odometry ? ", odometry" : "", count_of(loops, "loop closure"));
}

}  // namespace slamlab
