#pragma once

#include <vector>

#include "geometry/scan.h"

namespace slamlab {

/// Each laser's points, as indices by rising azimuth. The lasers are the
/// scan's own `rings`; or follow each other, as KITTI stores them; or are told by their elevations.
/// Empty for a scan that is not made of rings.
std::vector<std::vector<uint32_t>> split_into_rings(const Scan& scan);

inline double azimuth_of(const ScanPoint& point) {
  return std::atan2(point.position.y, point.position.x);
}

inline double elevation_of(const ScanPoint& point) {
  return std::atan2(point.position.z, std::sqrt(point.position.x * point.position.x +
                                                point.position.y * point.position.y));
}

}  // namespace slamlab
