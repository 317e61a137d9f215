#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace slamlab {

using Rgb = std::array<uint8_t, 3>;

/// The viridis scale, from dark blue at 0 to yellow at 1. It reads the same to colour-blind eyes.
inline Rgb viridis(double fraction) {
  constexpr std::array<Rgb, 5> stops{
      {{68, 1, 84}, {59, 82, 139}, {33, 145, 140}, {94, 201, 98}, {253, 231, 37}}};
  const double position = std::clamp(fraction, 0.0, 1.0) * (stops.size() - 1);
  const size_t below = std::min(static_cast<size_t>(position), stops.size() - 2);
  Rgb colour{};
  for (size_t i = 0; i < colour.size(); ++i) {
    colour[i] = static_cast<uint8_t>(stops[below][i] +
                                     (position - below) * (stops[below + 1][i] - stops[below][i]));
  }
  return colour;
}

}  // namespace slamlab
