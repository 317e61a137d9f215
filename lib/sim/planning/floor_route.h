#pragma once

#include <vector>
#include "geometry/trajectory.h"
#include "sim/motion/vehicle.h"
#include "sim/scene/scene.h"

namespace slamlab {

/// A drive over the floor through `via`, which keeps the vehicle clear of all that stands still.
/// The first point's height chooses the storey. Throws InputError when there is no such way.
Trajectory plan_floor_route(const Scene& scene, const std::vector<Vector3>& via,
                            const Vehicle& vehicle);

}  // namespace slamlab
