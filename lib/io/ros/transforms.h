#pragma once

#include <string>
#include <vector>

#include <map>
#include "geometry/pose.h"
#include "geometry/trajectory.h"
#include "io/ros/serialization.h"

namespace slamlab {

/// The pose of `child_frame` in the header's frame.
struct StampedTransform {
  MessageHeader header;
  std::string child_frame;
  Pose T_parent_child;
};

std::string encode_tf(const std::vector<StampedTransform>& transforms);
std::vector<StampedTransform> decode_tf(MessageReader message);

/// The poses in a message of any of the pose, point, odometry and path types in ros_type.
std::vector<StampedTransform> decode_poses(MessageReader message, std::string_view type);

std::string encode_pose_stamped(const MessageHeader& header, const Pose& pose);

/// The transforms of a recording's /tf and /tf_static.
class TfTree {
 public:
  void add(const StampedTransform& transform, bool is_static);

  /// "parent.child" for each transform that moves.
  std::vector<std::string> moving_links() const;

  /// T_target_source through any chain of links, at the stamps of the chain's busiest link; the
  /// others are interpolated. `name` is for messages. Throws InputError when no chain joins them.
  Trajectory trajectory(const std::string& target, const std::string& source,
                        const std::string& name) const;

 private:
  struct Link {
    std::string parent;
    bool is_static = false;
    std::map<Time, Pose> poses;  ///< Messages can arrive out of order.
  };

  /// The frame, its parent, and so on to the root.
  std::vector<std::string> ancestry(const std::string& frame, const std::string& name) const;

  std::map<std::string, Link> links_;  ///< By their child frames.
};

}  // namespace slamlab
