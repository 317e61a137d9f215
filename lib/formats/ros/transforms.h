#pragma once

#include <string>
#include <vector>

#include "core/pose.h"
#include "formats/ros/serialization.h"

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

}  // namespace slamlab
