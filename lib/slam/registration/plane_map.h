#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "core/pose.h"

namespace slamlab {

/// A point in the map's frame, and where the sensor was when it saw it.
struct Observation {
  Vector3 point;
  Vector3 viewpoint;
};

struct Plane {
  Vector3 centre;
  Vector3 normal;
  double thickness_m;  ///< The RMS distance of its points from it.
};

/// A local map that answers one question: which plane lies here?
///
/// It keeps the moments of the points in voxels of several sizes. Fine voxels follow detail where
/// points are dense; coarse ones bridge the gaps between a sparse LiDAR's rings.
class PlaneMap {
 public:
  /// `max_thickness_m` should exceed the sensor's range noise.
  PlaneMap(double finest_voxel_m, double max_thickness_m);
  PlaneMap(PlaneMap&&) noexcept;
  PlaneMap& operator=(PlaneMap&&) noexcept;
  ~PlaneMap();

  void insert(std::span<const Observation> observations);
  /// The plane through the smallest neighbourhood that is flat, and wide in two directions.
  std::optional<Plane> plane_at(const Observation& observation) const;
  void forget_beyond(const Vector3& centre, double radius_m);

 private:
  class Level;

  std::vector<Level> levels_;
  double max_thickness_m_;
};

}  // namespace slamlab
