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

struct Cluster {
  enum class Kind { structural, vertical, neither };

  Kind kind = Kind::neither;
  size_t size = 0;
  std::vector<Landmark> landmarks;
};

/// Groups the image's points by the angle at which one lies behind the next, and classes each
/// group. `points` are deskewed, about the sensor, with z up.
std::vector<Cluster> find_clusters(std::span<const Vector3> points, const RangeImage& image,
                                   const GnssInsConfig& config);

}  // namespace slamlab
