#pragma once

#include <numbers>

namespace slamlab {

inline constexpr double pi = std::numbers::pi;

inline constexpr double degree_rad = pi / 180;

constexpr double to_radians(double degrees) {
  return degrees * degree_rad;
}

constexpr double to_degrees(double radians) {
  return radians * (180 / pi);
}

}  // namespace slamlab
