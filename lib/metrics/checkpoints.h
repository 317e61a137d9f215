#pragma once

#include <vector>

#include "metrics/comparison.h"

namespace slamlab {

/// The true and the estimated pose at each pass of a marked place, in the order of time.
struct CheckpointPasses {
  PosePairs pairs;
  std::vector<size_t> mark;  ///< Which row of the marks each pass belongs to.
};

/// For marks that say when they were passed. The estimate is interpolated, and aligned on the
/// marks.
CheckpointPasses pass_timed_marks(const Trajectory& marks, const Trajectory& estimate,
                                  const ComparisonOptions& options);

/// For marks that are only places. `aligned` holds a whole true trajectory, which passes a mark at
/// its closest approach on each visit within `radius_m`, seen from above.
CheckpointPasses pass_places(const Trajectory& marks, const PosePairs& aligned, double radius_m);

}  // namespace slamlab
