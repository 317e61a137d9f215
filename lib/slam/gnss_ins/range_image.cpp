#include "slam/gnss_ins/range_image.h"

#include <algorithm>
#include <utility>

#include "core/angles.h"

namespace slamlab {

namespace {

constexpr int columns = 1800;

/// A ring is a run of elevations without a gap.
std::vector<int> rows_of(std::span<const Vector3> rays) {
  constexpr int bins_per_deg = 10, widest_ring = 6;
  std::vector<int> rows, row_of_bin(180 * bins_per_deg + 1, -1);
  rows.reserve(rays.size());
  for (const Vector3& ray : rays) {
    rows.push_back(static_cast<int>(
        (to_degrees(std::atan(static_cast<float>(ray.z() / (ray.head<2>().norm() + 1e-3)))) + 90) *
        bins_per_deg));
    row_of_bin[rows.back()] = 0;
  }
  int row = -1, width = 0;
  for (int& bin : row_of_bin) {
    width = bin < 0 ? 0 : width % widest_ring + 1;
    if (width == 1) ++row;
    bin = row;
  }
  for (int& bin : rows) bin = row_of_bin[bin];
  return rows;
}

}  // namespace

double turn_of(const Vector3& point) {
  return std::clamp(
      std::atan2(static_cast<float>(point.y()), static_cast<float>(point.x())) / (2 * pi) + 0.5,
      0.0, 1.0);
}

RangeImage::RangeImage(std::span<const Vector3> rays, const std::vector<bool>& left_out)
    : rows_(rows_of(rays)),
      neighbours_(rays.size(), {none, none, none, none}),
      is_open_(rays.size()) {
  // With an empty row below and above.
  const int rows = rows_.empty() ? 0 : *std::max_element(rows_.begin(), rows_.end()) + 1;
  std::vector<int> pixels(static_cast<size_t>(rows + 2) * columns, none);
  const auto at = [&](int row, int column) -> int& {
    return pixels[(row + 1) * columns + (column + columns) % columns];
  };
  for (int i = 0; i < std::ssize(rays); ++i) {
    if (!left_out[i]) at(rows_[i], static_cast<int>(turn_of(rays[i]) * columns)) = i;
  }
  // A few empty pixels are bridged, for drop-outs and for sensors with fewer columns.
  const auto first_of = [&](int row, int column, std::initializer_list<int> steps) {
    for (const int step : steps) {
      if (at(row, column + step) != none) return at(row, column + step);
    }
    return none;
  };
  for (int row = 0; row < rows; ++row) {
    for (int column = 0; column < columns; ++column) {
      if (at(row, column) == none) continue;
      neighbours_[at(row, column)] = {
          first_of(row, column, {1, 2, 3, 4, 5}), first_of(row, column, {-1, -2, -3, -4, -5}),
          first_of(row - 1, column, {0, 1, -1}), first_of(row + 1, column, {0, 1, -1})};
    }
  }
}

std::vector<std::vector<int>> RangeImage::components(std::span<const int> points,
                                                     const Joined& joined) const {
  for (const int point : points) is_open_[point] = 1;
  std::vector<std::vector<int>> groups;
  for (const int seed : points) {
    if (std::exchange(is_open_[seed], 0) == 0) continue;
    std::vector<int>& group = groups.emplace_back(1, seed);
    for (size_t next = 0; next < group.size(); ++next) {
      for (const Side side : {left, right, below, above}) {
        const int other = neighbour(group[next], side);
        if (other == none || is_open_[other] == 0 || !joined(group[next], other, side >= below))
          continue;
        is_open_[other] = 0;
        group.push_back(other);
      }
    }
  }
  return groups;
}

}  // namespace slamlab
