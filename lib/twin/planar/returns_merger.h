#pragma once

#include "twin/planar/outlines.h"

namespace slamlab {

/// Overlapping pieces along the middle of the bands in which the views' returns lie, whether those
/// stood still or not. The two faces of a thin wall stay apart.
std::vector<Outline> merge_returns(const PlanarDrive& drive);

}  // namespace slamlab
