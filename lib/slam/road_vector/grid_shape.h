#pragma once

#include <optional>

#include "slam/lidar2d/planar.h"
#include "slam/road_vector/config.h"

namespace slamlab {

/// The cells of a grid about the vehicle, row by row.
class GridShape {
 public:
  explicit GridShape(const RoadVectorConfig& config)
      : cells_per_m_(1 / config.cell_m), columns_(config.columns), rows_(config.rows) {}

  int columns() const { return columns_; }
  size_t size() const { return static_cast<size_t>(columns_) * rows_; }

  /// Empty outside and in the outermost cells, so each cell that it gives has eight neighbours.
  std::optional<int> index_of(double x, double y) const {
    const double column = x * cells_per_m_ + columns_ / 2.0, row = y * cells_per_m_ + rows_ / 2.0;
    if (!(column >= 1 && row >= 1 && column < columns_ - 1 && row < rows_ - 1)) return std::nullopt;
    return static_cast<int>(row) * columns_ + static_cast<int>(column);
  }

 private:
  double cells_per_m_;
  int columns_;
  int rows_;
};

}  // namespace slamlab
