#pragma once

#include <vector>

#include "formats/trajectory.h"

namespace slamlab {

/// Evenly spaced values under a Gaussian window. Both ends, and any straight line, stay as they
/// are.
std::vector<Vector3> smoothed(const std::vector<Vector3>& values, double sigma_samples);

/// The same for timed poses, which come back evenly spaced.
Trajectory smoothed(const Trajectory& rows, double sigma_s);

}  // namespace slamlab
