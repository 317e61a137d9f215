#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>

// The C library's functions would keep a loop scalar. These series are good to about 1e-7.
namespace slamlab {

inline float fast_log(float x) {
  const auto bits = std::bit_cast<int32_t>(x);
  const int32_t exponent = (bits - std::bit_cast<int32_t>(std::numbers::sqrt2_v<float> / 2)) >> 23;
  const auto mantissa = std::bit_cast<float>(bits - exponent * (1 << 23));
  const float s = (mantissa - 1) / (mantissa + 1);
  const float s2 = s * s;
  return static_cast<float>(exponent) * std::numbers::ln2_v<float> +
         2 * s * (1 + s2 * (1.F / 3 + s2 * (1.F / 5 + s2 * (1.F / 7))));
}

/// exp(-x), for x >= 0.
inline float fast_decay(float x) {
  const float bounded = x < 80 ? x : 80;
  // NOLINTNEXTLINE(bugprone-incorrect-roundings): the number is positive.
  const auto halvings = static_cast<int32_t>(bounded * std::numbers::log2e_v<float> + 0.5F);
  const float r = static_cast<float>(halvings) * std::numbers::ln2_v<float> - bounded;
  const float tail = 1.F / 24 + r * (1.F / 120 + r * (1.F / 720));
  return std::bit_cast<float>((127 - halvings) << 23) *
         (1 + r * (1 + r * (1.F / 2 + r * (1.F / 6 + r * tail))));
}

/// For |x| <= pi / 2.
inline float fast_sin(float x) {
  const float x2 = x * x;
  const float tail = -1.F / 5040 + x2 * (1.F / 362880 - x2 * (1.F / 39916800));
  return x * (1 + x2 * (-1.F / 6 + x2 * (1.F / 120 + x2 * tail)));
}

/// In [-pi, pi], and zero at the origin.
inline float fast_atan2(float y, float x) {
  constexpr float half_turn = std::numbers::pi_v<float>, tan_sixteenth = 0.41421356F;
  const float ax = std::abs(x), ay = std::abs(y), low = ax < ay ? ax : ay, high = ax < ay ? ay : ax;
  // atan(a) = pi / 4 + atan((a - 1) / (a + 1)) keeps the series' argument small.
  const bool is_steep = low > tan_sixteenth * high;
  const float a = (is_steep ? low - high : low) / ((is_steep ? low + high : high) + 1e-37F),
              a2 = a * a;
  const float tail = 1.F / 9 - a2 * (1.F / 11 - a2 * (1.F / 13));
  const float in_octant = (is_steep ? half_turn / 4 : 0) +
                          a * (1 - a2 * (1.F / 3 - a2 * (1.F / 5 - a2 * (1.F / 7 - a2 * tail))));
  const float in_quadrant = ax < ay ? half_turn / 2 - in_octant : in_octant;
  return std::copysign(x < 0 ? half_turn - in_quadrant : in_quadrant, y);
}

struct CosSin {
  float cos, sin;
};

/// For |turns| <= 1 / 2.
inline CosSin fast_cos_sin(float turns) {
  constexpr float half_turn = std::numbers::pi_v<float>;
  const float s = fast_sin(half_turn * turns);
  const float c = fast_sin(half_turn / 2 - std::abs(half_turn * turns));
  return {c * c - s * s, 2 * s * c};
}

}  // namespace slamlab
