#include "formats/ros/transforms.h"

#include "formats/ros/types.h"

namespace slamlab {
namespace {

// geometry_msgs/Pose and geometry_msgs/Transform have the same bytes.

void write_pose(CdrWriter& out, const Pose& pose) {
  const Quaternion q = to_quaternion(pose.linear());
  for (const double value : {pose(0, 3), pose(1, 3), pose(2, 3), q.x(), q.y(), q.z(), q.w()}) {
    out.put(value);
  }
}

Pose read_pose(MessageReader& in) {
  std::array<double, 7> values{};
  for (double& value : values) value = in.read<double>();
  const Quaternion rotation(&values[3]);
  // Dividing turns a zero quaternion into NaN, which callers refuse; normalising would hide it.
  return make_pose(Quaternion(rotation.coeffs() / rotation.norm()).toRotationMatrix(),
                   Vector3(values.data()));
}

}  // namespace

std::string encode_tf(const std::vector<StampedTransform>& transforms) {
  CdrWriter out;
  out.count(transforms.size());
  for (const StampedTransform& transform : transforms) {
    write_pose(out.header(transform.header).string(transform.child_frame),
               transform.T_parent_child);
  }
  return out.bytes();
}

std::vector<StampedTransform> decode_tf(MessageReader message) {
  std::vector<StampedTransform> transforms;
  for (auto count = message.read<uint32_t>(); count > 0; --count) {
    transforms.push_back({message.header(), message.frame(), read_pose(message)});
  }
  return transforms;
}

std::vector<StampedTransform> decode_poses(MessageReader message, std::string_view type) {
  StampedTransform pose{message.header(), "", Pose::Identity()};
  if (type == ros_type::path) {
    std::vector<StampedTransform> poses;
    for (auto count = message.read<uint32_t>(); count > 0; --count)
      poses.push_back({message.header(), "", read_pose(message)});
    return poses;
  }
  if (type == ros_type::point_stamped) {
    for (double& coordinate : pose.T_parent_child.translation())
      coordinate = message.read<double>();
    return {pose};
  }
  if (type == ros_type::odometry || type == ros_type::transform_stamped)
    pose.child_frame = message.frame();
  pose.T_parent_child = read_pose(message);
  return {pose};
}

std::string encode_pose_stamped(const MessageHeader& header, const Pose& pose) {
  CdrWriter out;
  write_pose(out.header(header), pose);
  return out.bytes();
}

}  // namespace slamlab
