#pragma once

#include <array>
#include <unordered_map>

#include "slam/registration/plane_map.h"
#include "slam/registration/voxel_key.h"

namespace slamlab {

/// A local map of points on edges, which answers one question: which line lies here?
class LineMap {
 public:
  void insert(const Vector3& point);

  /// Two planes at right angles that meet in the line through the five nearest points, if those
  /// form one.
  std::optional<std::array<Plane, 2>> line_at(const Vector3& point) const;

  void forget_beyond(const Vector3& centre, double radius_m);

 private:
  /// The mean of the points that fell close together.
  struct Spot {
    Vector3 position;
    double count;
  };

  std::unordered_map<uint64_t, std::vector<Spot>, VoxelHash> cells_;
};

}  // namespace slamlab
