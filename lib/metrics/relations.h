#pragma once

#include <filesystem>
#include <vector>

#include "metrics/pose_errors.h"

namespace slamlab {

/// The motion that should lie between two instants.
struct Relation {
  Time from;
  Time to;
  Pose T_from_to;
};

/// Rows of "t1 t2 x y z roll pitch yaw" in seconds, metres and radians, in any order.
std::vector<Relation> read_relations(const std::filesystem::path& file);

/// One error for each relation, as Cartographer takes it. Poses are interpolated, and held at the
/// estimate's ends, with a warning. Throws InputError when no relation lies within the estimate.
PoseErrors relation_errors(const std::vector<Relation>& relations, const Trajectory& estimate);

}  // namespace slamlab
