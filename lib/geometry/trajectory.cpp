#include "geometry/trajectory.h"

#include <algorithm>

namespace slamlab {

void Trajectory::append(Time stamp, const Pose& pose) {
  stamps.push_back(stamp);
  poses.push_back(pose);
}

Trajectory Trajectory::select(const std::vector<size_t>& indices) const {
  Trajectory selected{name, format, {}, {}, {}, has_orientation, origin};
  selected.poses.reserve(indices.size());
  for (const size_t index : indices) {
    selected.poses.push_back(poses[index]);
    if (has_time()) selected.stamps.push_back(stamps[index]);
    if (!frames.empty()) selected.frames.push_back(frames[index]);
  }
  return selected;
}

std::optional<Pose> Trajectory::pose_at(Time time, Duration max_gap) const {
  const size_t after = std::lower_bound(stamps.begin(), stamps.end(), time) - stamps.begin();
  if (after == stamps.size()) return std::nullopt;
  if (stamps[after] == time) return poses[after];
  if (after == 0 || stamps[after] - stamps[after - 1] > max_gap) return std::nullopt;
  const double fraction =
      to_seconds(time - stamps[after - 1]) / to_seconds(stamps[after] - stamps[after - 1]);
  return interpolate(poses[after - 1], poses[after], fraction);
}

std::vector<double> Trajectory::path_lengths_m() const {
  std::vector<double> lengths_m(size());
  for (size_t i = 1; i < size(); ++i) {
    lengths_m[i] = lengths_m[i - 1] + (poses[i].translation() - poses[i - 1].translation()).norm();
  }
  return lengths_m;
}

}  // namespace slamlab
