#include "geometry/height_grid.h"

#include <algorithm>
#include <cmath>
#include "core/error.h"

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

void HeightGrid::resize(double column_count, double row_count, const std::string& name) {
  if (!(column_count >= 2 && row_count >= 2 && column_count * row_count <= max_posts))
    throw InputError("{}: found {:.0f} x {:.0f} heights, expected from 2 x 2 up to {} in all", name,
                     column_count, row_count, max_posts);
  columns = static_cast<size_t>(column_count);
  rows = static_cast<size_t>(row_count);
  heights_m.assign(columns * rows, NAN);
}

void HeightGrid::fill_holes() {
  const auto holes =
      static_cast<size_t>(std::ranges::count_if(heights_m, [](double h) { return std::isnan(h); }));
  if (holes == 0 || holes == heights_m.size()) return;
  // The holes take their heights from a grid of half the resolution, which is filled in turn.
  HeightGrid coarse{{0.5, 0.5},
                    {2, 2},
                    std::max<size_t>(2, (columns + 1) / 2),
                    std::max<size_t>(2, (rows + 1) / 2)};
  coarse.heights_m.assign(coarse.columns * coarse.rows, NAN);
  std::vector<int> counts(coarse.heights_m.size());
  for (size_t post = 0; post < heights_m.size(); ++post) {
    if (std::isnan(heights_m[post])) continue;
    const size_t parent = post / columns / 2 * coarse.columns + post % columns / 2;
    double& mean_m = coarse.heights_m[parent];
    mean_m = ++counts[parent] == 1 ? heights_m[post]
                                   : mean_m + (heights_m[post] - mean_m) / counts[parent];
  }
  if (heights_m.size() == 4) std::ranges::fill(coarse.heights_m, coarse.heights_m.front());
  coarse.fill_holes();
  for (size_t row = 0; row < rows; ++row) {
    for (size_t column = 0; column < columns; ++column) {
      if (std::isnan(at(column, row))) at(column, row) = coarse.height_at(column, row);
    }
  }
}

}  // namespace slamlab
