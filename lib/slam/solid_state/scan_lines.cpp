#include "slam/solid_state/scan_lines.h"

namespace slamlab {

std::vector<ScanLine> split_into_lines(std::span<const ScanPoint> points, double max_angle_rad) {
  constexpr double max_gap_rad = 0.01, jump_m = 0.15, jump_share = 0.05;
  // A turn counts once it is larger than the beam's jitter.
  constexpr double turn_rad = 0.002;
  std::vector<ScanLine> lines;
  Vector3 previous = Vector3::Zero();
  double extreme_rad = 0, outwards = 0;
  for (size_t i = 0; i < points.size(); ++i) {
    const Vector3 point = position_of(points[i]);
    const double angle_rad = std::atan2(point.tail<2>().norm(), point.x());
    if (angle_rad > max_angle_rad) continue;
    const bool follows = !lines.empty() && lines.back().end == i &&
                         (point.normalized() - previous.normalized()).norm() < max_gap_rad;
    const double deeper_m = point.norm() - previous.norm();
    const bool jumps = follows && std::abs(deeper_m) > jump_m + jump_share * point.norm();
    const double gain_rad = angle_rad - extreme_rad;
    const bool turns = follows && outwards * gain_rad < -turn_rad;
    if (!follows || outwards * gain_rad > 0 || std::abs(gain_rad) > turn_rad) {
      outwards = follows ? std::copysign(1.0, gain_rad) : 0;
      extreme_rad = angle_rad;
    }
    if (jumps && deeper_m < 0) lines.back().ends_occluded = true;
    if (!follows || jumps || turns) lines.push_back({i, i, jumps && deeper_m > 0});
    lines.back().end = i + 1;
    previous = point;
  }
  return lines;
}

}  // namespace slamlab
