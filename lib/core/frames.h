#pragma once

namespace slamlab {

// Frame names, after ROS's REP 105. A sensor's frame is its name.
inline constexpr const char* world_frame = "map";
inline constexpr const char* body_frame = "base_link";

}  // namespace slamlab
