#pragma once

#include <string>
#include <vector>

#include "eval/thinning.h"

namespace slamlab {

/// By their names in web/page.css.
namespace colour {
inline constexpr const char* grey = "frame";
inline constexpr const char* blue = "c0";
inline constexpr const char* vermilion = "c1";
}  // namespace colour

struct Series {
  std::string label;
  std::vector<ChartPoint> points;
  std::string colour;  ///< Empty to colour the line by its points' values.
  double width = 1.5;
  bool as_dots = false;
};

struct Chart {
  std::string x_label = "x (m)";
  std::string y_label = "y (m)";
  std::vector<Series> series;
  bool is_map = false;      ///< One scale for both axes; otherwise y starts at zero.
  std::string value_label;  ///< Of the colour scale.
};

/// The charts one above the other, as one SVG. Its size does not grow with the number of points.
/// Points that are not finite are left out.
std::string render_svg(const std::vector<Chart>& charts);

}  // namespace slamlab
