#include "slam/system.h"

#include "core/log.h"
#include "core/program.h"
#include "core/progress.h"
#include "core/text.h"

namespace slamlab {

void process_scans(Recording& recording, const std::function<void(const Scan&)>& visit) {
  Progress progress("scans", recording.scan_count());
  recording.for_each_scan([&](const Scan& scan) {
    throw_if_interrupted();
    visit(scan);
    progress.advance();
  });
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
