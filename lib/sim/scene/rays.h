#pragma once

#include <cmath>
#include <cstdint>

#include "core/lanes.h"

namespace slamlab {

/// Neighbouring rays, in the ray caster's local frame. The closer they are, the faster they go.
struct RayPacket {
  Lanes3 origin;
  Lanes3 direction;          ///< Of unit length.
  Lanes<float> max_range_m;  ///< Negative in a lane that holds no ray.
};

inline constexpr uint32_t no_surface = UINT32_MAX;

struct HitPacket {
  Lanes<uint32_t> surface;  ///< An index of Scene::surfaces, or no_surface for a miss.
  Lanes<float> range_m;     ///< For a miss, how far the ray went.
  Lanes3 normal;            ///< Of any length, and to either side.
};

inline float length(Float3 v) {
  return std::sqrt(dot(v, v));
}

/// Zero stays zero.
inline Float3 unit(Float3 v) {
  return (1 / std::sqrt(dot(v, v) + 1e-37F)) * v;
}

inline Float3 cross(Float3 a, Float3 b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

inline float cos_incidence(Float3 direction, Float3 normal) {
  const float cos = std::abs(dot(normal, direction)) / std::sqrt(dot(normal, normal) + 1e-37F);
  return cos < 1 ? cos : 1;
}

}  // namespace slamlab
