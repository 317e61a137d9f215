#pragma once

#include "slam/systems/gnss_ins/range_image.h"

namespace slamlab {

/// A part of a cluster that fixes the sensor's position across itself.
struct Landmark {
  enum class Kind { surface, edge };

  Kind kind;
  Vector3 axis;  ///< A surface's normal, or an edge's direction.
  std::vector<int> points;
};

/// Groups the image's points by the angle at which one lies behind the next, and returns the
/// landmarks of all groups. `points` are deskewed, about the sensor, with z up.
std::vector<Landmark> cluster_landmarks(std::span<const Vector3> points, const RangeImage& image,
                                        const GnssInsConfig& config);

}  // namespace slamlab
