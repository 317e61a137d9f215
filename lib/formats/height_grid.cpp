#include "formats/height_grid.h"

#include <algorithm>
#include <cmath>

namespace slamlab {

double HeightGrid::height_at(double x, double y) const {
  const double u = std::clamp((x - first[0]) / step[0], 0.0, columns - 1.0);
  const double v = std::clamp((y - first[1]) / step[1], 0.0, rows - 1.0);
  const size_t column = std::min(static_cast<size_t>(u), columns - 2);
  const size_t row = std::min(static_cast<size_t>(v), rows - 2);
  const auto along = [&](size_t r) {
    return std::lerp(at(column, r), at(column + 1, r), u - column);
  };
  return std::lerp(along(row), along(row + 1), v - row);
}

}  // namespace slamlab
