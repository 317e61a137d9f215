#pragma once

#include "io/cloud/surfels.h"
#include "twin/lidar_fit.h"

namespace slamlab {

/// Points alone make a wire fence a wall, and a bush a ball. This casts the recorded rays again,
/// and shrinks each surfel until it stops the share of them that stopped there. One that next to
/// none stopped at goes.
std::vector<Surfel> with_recorded_porosity(const std::vector<Surfel>& surfels,
                                           const RecordedDrive& drive, const LidarFit& lidar,
                                           double cell_m);

}  // namespace slamlab
