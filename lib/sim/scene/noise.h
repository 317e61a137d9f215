#pragma once

#include <cstdint>

#include "core/lanes.h"

// Smooth noise that fills space. It has no branches, so a loop over lanes vectorises.
namespace slamlab {

/// Blends random values at the points of a unit lattice, which lie evenly in [-1, 1).
inline float value_noise(Float3 p) {
  struct Axis {
    uint32_t low, high;
    float weight;
  };
  const auto axis = [](float x, uint32_t prime) {
    const auto towards_zero = static_cast<int32_t>(x);
    const int32_t cell = towards_zero - (x < static_cast<float>(towards_zero) ? 1 : 0);
    const float u = x - static_cast<float>(cell);
    const uint32_t low = static_cast<uint32_t>(cell) * prime;
    return Axis{low, low + prime, u * u * (3 - 2 * u)};
  };
  const Axis x = axis(p.x, 0x9e3779b1U), y = axis(p.y, 0x85ebca77U), z = axis(p.z, 0xc2b2ae3dU);
  const auto value = [](uint32_t key) {
    return static_cast<float>(static_cast<int32_t>((key ^ (key >> 15)) * 0x2c1b3c6dU));
  };
  const auto blend = [](float a, float b, float weight) { return a + weight * (b - a); };
  const auto edge = [&](uint32_t key) {
    return blend(value(key ^ x.low), value(key ^ x.high), x.weight);
  };
  const auto face = [&](uint32_t key) {
    return blend(edge(key ^ y.low), edge(key ^ y.high), y.weight);
  };
  return 0x1p-31F * blend(face(z.low), face(z.high), z.weight);
}

/// No value of unit_noise is larger.
inline constexpr float unit_noise_peak = 3.64F;

/// Has a mean of 0 and an RMS of 1, and forgets itself within about one unit.
inline float unit_noise(Float3 p) {
  // The lattice is turned, so that no floor or wall lies along it and has bumps of another size.
  const Float3 q{0.80F * p.y + 0.60F * p.z, -0.80F * p.x + 0.36F * p.y - 0.48F * p.z,
                 -0.60F * p.x - 0.48F * p.y + 0.64F * p.z};
  // One octave has a variance of (26 / 35)^3 / 3. The second is half as high.
  constexpr float scale = 2.4196F;
  return scale * (value_noise(q) + 0.5F * value_noise(2.7F * q + Float3{17.3F, 5.1F, 9.7F}));
}

}  // namespace slamlab
