#pragma once

#include <optional>
#include <span>
#include "geometry/planar.h"
#include "io/geo/occupancy_map.h"

namespace slamlab {

struct SearchWindow {
  Pose2 centre;
  double position_m;
  double rotation_rad;
};

/// Finds the pose in a window at which points best fit a grid, by branch and bound (Hess et al.
/// 2016).
class CorrelativeSearch {
 public:
  struct Result {
    Pose2 T_grid_body;
    double score;  ///< 1 if all points are on surfaces, and 0 if all are in free space.
  };

  /// `levels` of it serve windows of up to 0.1 m × 2^levels at full speed.
  CorrelativeSearch(const OccupancyMap& map, int levels);

  /// Empty when no pose scores above `min_score`. Positions within 0.5 m of `avoided` do not count.
  std::optional<Result> find(std::span<const Vector2> points, const SearchWindow& window,
                             double min_score,
                             const std::optional<Vector2>& avoided = std::nullopt) const;

 private:
  struct Candidate;

  /// The best score of any cell in the square of 2^level from that one up and to the right.
  uint8_t bound(int level, int x, int y) const;

  double cell_m_;
  Vector2 corner_;
  int columns_;
  int rows_;
  std::vector<std::vector<uint8_t>> levels_;
};

}  // namespace slamlab
