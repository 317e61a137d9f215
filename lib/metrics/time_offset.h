#pragma once

#include "formats/trajectory.h"

namespace slamlab {

/// The constant to add to the estimate's stamps, within `reach` of `guess`. It compares how far and
/// how much each trajectory moves in short windows, which depends on no frame, scale or drift.
/// Throws InputError when the motion is too steady to tell.
Duration estimate_time_offset(const Trajectory& reference, const Trajectory& estimate,
                              Duration guess, Duration reach);

}  // namespace slamlab
