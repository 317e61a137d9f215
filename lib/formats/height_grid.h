#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace slamlab {

/// Heights at evenly spaced posts, row by row from the south-west. NaN where there is none.
struct HeightGrid {
  std::array<double, 2> first{};  ///< The x and y of the first post.
  std::array<double, 2> step{1, 1};
  size_t columns = 0;
  size_t rows = 0;
  std::vector<double> heights_m;

  static constexpr size_t max_posts = 25'000'000;

  double& at(size_t column, size_t row) { return heights_m[row * columns + column]; }
  double at(size_t column, size_t row) const { return heights_m[row * columns + column]; }
  /// Bilinear; beyond the edge, the edge's height.
  double height_at(double x, double y) const;
};

}  // namespace slamlab
