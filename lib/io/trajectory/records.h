#pragma once

#include "geometry/trajectory.h"

namespace slamlab {

// What is done to a trajectory as it was recorded, whatever its format.

/// For place_on_earth(). The rotation is against east, north and up there.
Pose geodetic_pose(const Geodetic& place, const Matrix3& rotation = Matrix3::Identity());

/// Turns such poses into the tangent frame at the first of them. Dropouts stay NaN.
void place_on_earth(Trajectory& trajectory);

/// Moves a geodetic trajectory into the tangent frame at another place.
void move_origin(Trajectory& trajectory, const Geodetic& origin);

/// Leaves out poses that are not finite, and counts them in a warning. If no rotation is finite, it
/// gives positions only. Then it sorts by time. Throws InputError when nothing is left.
Trajectory without_dropouts(Trajectory trajectory);

}  // namespace slamlab
