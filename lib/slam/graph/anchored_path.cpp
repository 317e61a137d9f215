#include "slam/graph/anchored_path.h"

#include <map>

namespace slamlab {

Trajectory AnchoredPath::following(const std::vector<Pose>& T_map_nodes) const {
  if (anchors_.empty()) return poses_;
  const std::vector<double> lengths_m = poses_.path_lengths_m();
  std::map<Time, Pose> by_stamp;
  size_t before = 0;
  for (size_t i = 0; i < poses_.size(); ++i) {
    while (before + 1 < anchors_.size() && anchors_[before + 1].poses_so_far <= i + 1) ++before;
    const Anchor &a = anchors_[before], &b = anchors_[std::min(before + 1, anchors_.size() - 1)];
    const auto corrected = [&](const Anchor& anchor) -> Pose {
      return T_map_nodes[anchor.node] * anchor.T_odom_node.inverse() * poses_.poses[i];
    };
    const auto progress = [&](size_t pose) { return lengths_m[pose] + 1e-3 * pose; };
    const double span = progress(b.poses_so_far - 1) - progress(a.poses_so_far - 1);
    by_stamp.emplace(
        poses_.stamps[i],
        interpolate(
            corrected(a), corrected(b),
            span > 0 ? std::max(0.0, progress(i) - progress(a.poses_so_far - 1)) / span : 0));
  }
  Trajectory path;
  for (const auto& [stamp, pose] : by_stamp) path.append(stamp, pose);
  return path;
}

}  // namespace slamlab
