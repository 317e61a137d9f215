#pragma once

#include "slam/lidar2d/config.h"
#include "slam/lidar2d/planar.h"
#include "slam/registration/knot_path.h"

namespace slamlab {

/// A scan's returns in the plane, about a cell apart. `motion` is the LiDAR's during the scan, in
/// the frame that the beams are to be in.
Beams beams_of(const Scan& scan, const KnotPath& motion, const Lidar2dConfig& config);

}  // namespace slamlab
