#pragma once

#include <cstdint>

namespace slamlab {

/// The kinds of record in a ROS 1 bag.
enum class Ros1Op : uint8_t { message = 2, bag_header, index, chunk, chunk_info, connection };

}  // namespace slamlab
