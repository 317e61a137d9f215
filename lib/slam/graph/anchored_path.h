#pragma once

#include <vector>
#include "formats/trajectory.h"

namespace slamlab {

/// Odometry's poses, which follow the nodes of a pose graph when those move.
class AnchoredPath {
 public:
  void add_pose(Time stamp, const Pose& T_odom_body) { poses_.append(stamp, T_odom_body); }

  /// Ties the path, as far as it has come, to a node that odometry puts at `T_odom_node`.
  void add_anchor(size_t node, const Pose& T_odom_node) {
    anchors_.push_back({node, poses_.size(), T_odom_node});
  }

  /// Each pose is a blend of what its two anchors make of it. They come in order of their stamps.
  Trajectory following(const std::vector<Pose>& T_map_nodes) const;

 private:
  struct Anchor {
    size_t node;
    size_t poses_so_far;
    Pose T_odom_node;
  };

  Trajectory poses_;
  std::vector<Anchor> anchors_;
};

}  // namespace slamlab
