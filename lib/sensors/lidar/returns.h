#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "core/lanes.h"

namespace slamlab {

struct ReturnPacket {
  Lanes3 point_lidar;      ///< In the LiDAR's frame at the instant of firing.
  Lanes3 point_local;      ///< The same point in the ray caster's frame.
  Lanes<float> intensity;  ///< 1 for a white diffuse surface seen head-on.
  Lanes<float> time_s;     ///< Since the sweep's start.
  Lanes<uint32_t> ring;
  Lanes<uint32_t> label;
};

/// What a stretch of a sweep measured.
struct ReturnTile {
  std::span<const ReturnPacket> packets;
  /// The lanes that hold a point, in time order, as packet * lane_count + lane.
  std::span<const uint16_t> points;
};

using ReturnSink = std::function<void(const ReturnTile&)>;

}  // namespace slamlab
