#pragma once

#include <vector>

#include "geometry/trajectory.h"

namespace slamlab {

/// Drives each car along its own rows, no faster than they do, and has it brake for what is in its
/// way. Where two ways cross, the robot goes first, and then the earlier car. `T_world_robot` has a
/// pose each `step_s`, and so has each result. The robot does not react, and may run into a car.
std::vector<Trajectory> keep_distances(const std::vector<Trajectory>& free_flow,
                                       const std::vector<Pose>& T_world_robot, double step_s);

}  // namespace slamlab
