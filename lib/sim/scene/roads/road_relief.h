#pragma once

#include "sim/motion/unevenness.h"
#include "sim/scene/roads/road_surfaces.h"

namespace slamlab {

/// How a real carriageway departs from its map: by waves, and by a crown that sheds rain. At the
/// distance d from the nearest boundary, up to D = 4 m, the crown is
///
///     z = 2 c (d - d^2 / 2 D),
///
/// so the camber c is its mean slope.
class RoadRelief {
 public:
  RoadRelief(const RoadSurfaces& surfaces, double camber, double roughness_m3);

  /// At a point of the mapped road.
  double rise_at(const Vector3& point) const;
  /// The same, but empty off the carriageway.
  std::optional<double> rise_on_road(const Vector3& point) const;

  /// Raises the carriageway and its boundaries, and keeps the ground below them.
  void apply_to(RoadSurfaces& surfaces) const;

 private:
  double camber_;
  Unevenness waves_;
  Footprint footprint_;
  std::unordered_map<uint64_t, std::vector<LaneEdge>> boundaries_near_;  ///< By cell.
};

}  // namespace slamlab
