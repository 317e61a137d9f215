#pragma once

#include <vector>

#include "core/pose.h"

namespace slamlab {

/// Evenly spaced values under a Gaussian window. Both ends, and any straight line, stay as they
/// are.
std::vector<Vector3> smoothed(const std::vector<Vector3>& values, double sigma_samples);

}  // namespace slamlab
