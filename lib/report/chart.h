#pragma once

#include <array>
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
inline constexpr std::array palette{blue,      vermilion, "#009e73", "#e69f00",
                                    "#cc79a7", "#56b4e9", "#000000"};
}  // namespace colour

struct Series {
  std::string label;
  std::vector<ChartPoint> points;
  std::string colour;  ///< Empty to colour the line by its points' values.
  double width = 1.5;
  bool as_dots = false;
  bool has_intervals = false;  ///< Each point's value is then how far its bar reaches up and down.
  bool is_dashed = false;
};

struct Chart {
  std::string x_label;
  std::string y_label;
  std::vector<Series> series;
  bool is_map = false;      ///< One scale for both axes; otherwise y starts at zero.
  std::string value_label;  ///< Of the colour scale.
  double width = 520;
  double height = 360;
  bool allows_log_y = false;         ///< Taken when the values span more than a factor of 30.
  std::vector<std::string> x_names;  ///< For x = 0, 1, ..., in place of numbers.
};

/// The charts one above the other, as one SVG. Its size does not grow with the number of points.
std::string render_svg(const std::vector<Chart>& charts);

/// At most about `count` points. It keeps the ends, and the peak value of each stretch.
std::vector<ChartPoint> thin_points(const std::vector<ChartPoint>& points, size_t count);

}  // namespace slamlab
