#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

namespace slamlab {

struct ChartPoint {
  double x = 0;
  double y = 0;
  double value = 0;  ///< Such as an error. It colours a series that has no colour of its own.
};

/// At most about `count` points. It keeps the ends, and the peak value of each stretch.
inline std::vector<ChartPoint> thin_points(const std::vector<ChartPoint>& points, size_t count) {
  if (points.size() <= count) return points;
  std::vector<ChartPoint> kept{points.front()};
  const auto start = [&](size_t stretch) {
    return points.begin() + static_cast<ptrdiff_t>(stretch * points.size() / count);
  };
  for (size_t stretch = 0; stretch < count; ++stretch) {
    kept.push_back(
        *std::ranges::max_element(start(stretch), start(stretch + 1), {}, &ChartPoint::value));
  }
  kept.push_back(points.back());
  return kept;
}

}  // namespace slamlab
