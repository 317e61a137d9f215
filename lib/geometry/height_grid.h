#pragma once

#include <array>
#include <cstddef>
#include <string>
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
  /// Leaves every height NaN. Throws InputError, which starts with `name`, when it would be less
  /// than a cell or more than max_posts.
  void resize(double column_count, double row_count, const std::string& name);

  /// Gives each post without a height one that blends smoothly into those around.
  void fill_holes();

  /// Bilinear; beyond the edge, the edge's height.
  double height_at(double x, double y) const;
};

}  // namespace slamlab
