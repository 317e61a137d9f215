#pragma once

#include "motion/spline.h"

namespace slamlab {

/// The attitudes of a body that faces along `path`, whose knots are at `positions`. It does not
/// roll, and keeps its attitude at rest.
RotationSpline face_along(const PositionSpline& path, const std::vector<Vector3>& positions);

}  // namespace slamlab
