#pragma once

#include <functional>
#include <span>
#include <vector>

#include "core/pose.h"

namespace slamlab {

/// The azimuth as a share of a turn, from 0 to 1.
double turn_of(const Vector3& point);

/// Which point of a spinning LiDAR's scan is next to which.
class RangeImage {
 public:
  enum Side : size_t { left, right, below, above };
  static constexpr int none = -1;

  /// `rays` are the points in the sensor's frame as they were fired. Rings are found from their
  /// elevations. Those that are `left_out`, or fall on a pixel that is taken, get no neighbours.
  RangeImage(std::span<const Vector3> rays, const std::vector<bool>& left_out);

  int neighbour(int point, Side side) const { return neighbours_[point][side]; }
  int row_of(int point) const { return rows_[point]; }

  /// The groups of `points` that are connected through pairs that are `joined`, breadth first.
  using Joined = std::function<bool(int point, int neighbour, bool is_vertical)>;
  std::vector<std::vector<int>> components(std::span<const int> points, const Joined& joined) const;

 private:
  std::vector<int> rows_;
  std::vector<std::array<int, 4>> neighbours_;
  mutable std::vector<char> is_open_;  ///< All false between calls.
};

}  // namespace slamlab
