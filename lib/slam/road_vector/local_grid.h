#pragma once

#include "slam/road_vector/grid_shape.h"
#include "slam/road_vector/polyline.h"

namespace slamlab {

/// Log-odds that each cell is on a boundary, over some frames. Ground that shows where a car has
/// been clears that car away.
class LocalGrid {
 public:
  explicit LocalGrid(const RoadVectorConfig& config)
      : cell_m_(config.cell_m), shape_(config), cells_(shape_.size()) {}

  void add_frame(std::span<const Vector2> hits, std::span<const Vector2> ground);

  /// The occupied cells that a virtual scan from there meets first, joined in the order of its
  /// rays, in the body's frame. Each node is the mean of its cell's hits.
  Polylines2 vectorise(const Pose2& T_grid_body) const;

 private:
  struct Cell {
    float odds = 0;
    uint32_t last_frame = 0;
    float hits = 0;
    Eigen::Vector2f sum = Eigen::Vector2f::Zero();
  };

  std::vector<Vector2> first_hits(const Pose2& T_grid_body) const;

  double cell_m_;
  GridShape shape_;
  std::vector<Cell> cells_;
  uint32_t frames_ = 0;
};

}  // namespace slamlab
