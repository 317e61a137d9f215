#pragma once

#include "sim/sensors/gnss/receiver.h"

namespace slamlab {

/// In east, north and up.
struct FixError {
  Vector3 value = Vector3::Constant(NAN);
  Matrix3 covariance = Matrix3::Zero();
};

using Ranges = std::vector<std::pair<const Track*, RangeError>>;

/// How far weighted least squares for a position and a clock are off, and what the receiver makes
/// of that. Empty with fewer than `fewest` ranges, or a hopeless geometry.
std::optional<FixError> solve_ranges(const Ranges& ranges, size_t fewest);

}  // namespace slamlab
