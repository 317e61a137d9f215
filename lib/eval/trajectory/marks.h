#pragma once

#include <vector>

#include <filesystem>
#include "eval/trajectory/comparison.h"
#include "eval/trajectory/pose_errors.h"

namespace slamlab {

/// The true and the estimated pose at each pass of a marked place, in the order of time.
struct CheckpointPasses {
  PosePairs pairs;
  std::vector<size_t> mark;  ///< Which row of the marks each pass belongs to.
};

/// For marks that say when they were passed. The estimate is interpolated, and aligned on the
/// marks: by se3, unless told otherwise, where their quaternions are only placeholders.
CheckpointPasses pass_timed_marks(Trajectory marks, Trajectory estimate, ComparisonOptions options,
                                  bool is_alignment_given);

/// For marks that are only places. `aligned` holds a whole true trajectory, which passes a mark at
/// its closest approach on each visit within `radius_m`, seen from above.
CheckpointPasses pass_places(const Trajectory& marks, const PosePairs& aligned, double radius_m);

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
