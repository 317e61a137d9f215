#pragma once

#include <span>
#include <vector>

#include "core/pose.h"
#include "slam/gnss_ins/config.h"

namespace slamlab {

/// Which points are on the ground, by lines through the lowest point of each bin of each segment.
/// They are about the sensor, with z up, and within `max_range_m`.
std::vector<bool> find_ground(std::span<const Vector3> points, const GnssInsConfig& config);

}  // namespace slamlab
