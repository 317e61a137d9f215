#pragma once

#include <optional>
#include <span>
#include <vector>

#include "geometry/pose.h"

namespace slamlab {

/// A point in the map's frame, and where the sensor was when it saw it.
struct Observation {
  Vector3 point;
  Vector3 viewpoint;
};

struct Plane {
  Vector3 centre;
  Vector3 normal;
  double thickness_m;     ///< The RMS distance of its points from it.
  bool is_rough = false;  ///< It only outlines something, such as a hedge or a trunk.
};

using Planes = std::vector<std::optional<Plane>>;

/// A local map that answers one question: which plane lies here?
///
/// It keeps the moments of the points in voxels of several sizes. Fine voxels follow detail where
/// points are dense; coarse ones bridge the gaps between a sparse LiDAR's rings.
class PlaneMap {
 public:
  /// `max_thickness_m` is that of a flat plane, and should exceed the sensor's range noise.
  PlaneMap(double finest_voxel_m, double max_thickness_m);
  PlaneMap(PlaneMap&&) noexcept;
  PlaneMap& operator=(PlaneMap&&) noexcept;
  ~PlaneMap();

  void insert(std::span<const Observation> observations);
  /// For each, the plane through the smallest neighbourhood that is flat, and wide in two
  /// directions. Failing that, and only after `learn_roughness`, a rough one.
  Planes planes_at(std::span<const Observation> observations) const;
  /// Admits planes about as rough as those at `points`, which are spread evenly through the
  /// surroundings. In a building that excludes corners. On a country road it includes the bushes,
  /// which may be all that shows how far the vehicle has come.
  void learn_roughness(std::span<const Observation> points);
  void forget_beyond(const Vector3& centre, double radius_m);

 private:
  class Level;

  Planes planes_at(std::span<const Observation> observations, double roughness_limit_m) const;

  std::vector<Level> levels_;
  double max_thickness_m_;
  std::optional<double> roughness_m_;  ///< The upper quartile of the planes' thickness, smoothed.
};

}  // namespace slamlab
