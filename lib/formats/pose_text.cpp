#include "formats/pose_text.h"

#include <fmt/core.h>

namespace slamlab {

std::string tum_line(Time stamp, const Pose& pose) {
  const Quaternion q = to_quaternion(pose.linear());
  std::string line = format_seconds(stamp);
  for (const double value : {pose(0, 3), pose(1, 3), pose(2, 3), q.x(), q.y(), q.z(), q.w()}) {
    // Nine decimals are nanoseconds' format, which is several times faster than a double's.
    line += ' ';
    line += std::abs(value) < 1e9 ? format_seconds(from_seconds(value)) : fmt::format("{}", value);
  }
  return line + '\n';
}

std::string kitti_line(const Pose& pose) {
  std::string line;
  for (int i = 0; i < 12; ++i) {
    line += fmt::format("{:.12e}{}", pose(i / 4, i % 4) + 0.0, i < 11 ? ' ' : '\n');
  }
  return line;
}

}  // namespace slamlab
