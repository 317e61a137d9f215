#pragma once

#include <string>
#include <string_view>

/// The names of the ROS message types that we read or write.
namespace slamlab::ros_type {

inline constexpr const char* point_cloud = "sensor_msgs/msg/PointCloud2";
inline constexpr const char* pose_stamped = "geometry_msgs/msg/PoseStamped";
inline constexpr const char* tf = "tf2_msgs/msg/TFMessage";

/// The text that MCAP stores as a type's schema: its fields, then those of the types that it uses.
std::string definition(std::string_view type);

}  // namespace slamlab::ros_type
