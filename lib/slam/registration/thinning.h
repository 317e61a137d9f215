#pragma once

#include <span>
#include <vector>

#include "slam/scan.h"

namespace slamlab {

/// The finite points within a span of ranges.
std::vector<ScanPoint> crop_by_range(std::span<const ScanPoint> points, double min_m, double max_m);

/// One point for each occupied voxel: the mean of those that were fired into it together.
std::vector<ScanPoint> thin_by_voxel(std::span<const ScanPoint> points, double voxel_m);

/// Up to about `count` of the points, spread evenly through space, where voxels of `voxel_m` are
/// too fine already.
std::vector<ScanPoint> spread_sample(std::span<const ScanPoint> points, double voxel_m,
                                     size_t count);

}  // namespace slamlab
