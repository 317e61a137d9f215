#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>

#include "sim/scene/rays.h"
#include "sim/sensors/lidar/patterns/beam_pattern.h"

namespace slamlab {

// What stands in a lane's range when it holds no point.
inline constexpr float no_return = -1;
inline constexpr float too_close_to_measure = -2;

/// The scale of intensities in a bag, which is Velodyne's.
inline constexpr float intensity_of_white = 100;

/// One point of a sweep, in the LiDAR's frame at the instant of firing.
struct Echo {
  Float3 position;
  float range_m;
  float intensity;
  float time_s;
  uint32_t ring;
  uint32_t label;

  uint8_t reflectivity() const {
    return static_cast<uint8_t>(std::lrint(std::min(intensity_of_white * intensity, 255.F)));
  }
};

/// What a stretch of a sweep measured. A lane is numbered packet * lane_count + lane. Its point
/// lies range_m along its beam, in the LiDAR's frame, and as far along its ray, in the ray
/// caster's.
struct ReturnTile {
  std::span<const BeamPacket> beams;
  std::span<const RayPacket> rays;
  const float* range_m;
  const float* intensity;  ///< 1 for a white diffuse surface seen head-on.
  const uint32_t* label;
  std::span<const uint16_t> points;  ///< The lanes that hold a point, in time order.

  Echo echo(size_t lane) const {
    const BeamPacket& beam = beams[lane / lane_count];
    const size_t i = lane % lane_count;
    return {beam.origin[i] + range_m[lane] * beam.direction[i],
            range_m[lane],
            intensity[lane],
            beam.time_s[i],
            beam.ring[i],
            label[lane]};
  }
};

using ReturnSink = std::function<void(const ReturnTile&)>;

}  // namespace slamlab
