#pragma once

#include "twin/planar/outlines.h"

namespace slamlab {

/// One Gauss-Newton step for the scanner's errors, and for the poses unless they are given, on the
/// distances of the returns from the outlines.
void refine_drive(const Outlines& outlines, bool are_poses_given, PlanarDrive& drive);

/// The scanner as a sensor's file.
Json fit_scanner(const PlanarDrive& drive, const Outlines& outlines);

/// Of the returns.
double range_quantile_m(const PlanarDrive& drive, double share);

}  // namespace slamlab
