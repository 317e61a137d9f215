#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace slamlab {

struct ChartPoint {
  double x = 0;
  double y = 0;
  double value = 0;  ///< Sets the colour of a series that has none of its own.
};

/// From Okabe and Ito's palette, which colour-blind readers can tell apart.
namespace colour {
inline constexpr const char* grey = "#9aa1a9";
inline constexpr const char* blue = "#0072b2";
inline constexpr const char* vermilion = "#d55e00";

}  // namespace colour

struct Series {
  std::string label;
  std::vector<ChartPoint> points;
  std::string colour;  ///< Empty to colour the line by its points' values.
  double width = 1.5;
  bool as_dots = false;
};

struct Chart {
  std::string x_label;
  std::string y_label;
  std::vector<Series> series;
  bool is_map = false;      ///< One scale for both axes; otherwise y starts at zero.
  std::string value_label;  ///< Of the colour scale.
  double width = 520;
  double height = 360;
};

/// An empty chart of x and y at one scale, as wide as a page.
inline Chart top_view_chart(std::string value_label = "") {
  return {.x_label = "x (m)",
          .y_label = "y (m)",
          .is_map = true,
          .value_label = std::move(value_label),
          .width = 860,
          .height = 580};
}

/// The charts one above the other, as one SVG. Its size does not grow with the number of points.
std::string render_svg(const std::vector<Chart>& charts);

/// At most about `count` points. It keeps the ends, and the peak value of each stretch.
std::vector<ChartPoint> thin_points(const std::vector<ChartPoint>& points, size_t count);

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
