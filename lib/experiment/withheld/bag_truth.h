#pragma once

#include "geometry/trajectory.h"
#include "io/bag/copy.h"

namespace slamlab {

/// Whether a topic, a frame or a file is called as ground truth commonly is.
bool is_named_like_truth(std::string_view name);
/// Whether a point field is called as semantic labels commonly are.
bool is_label_field(std::string_view name);

/// All in the bag that would give `truth` away: poses that no sensor measures, odometry and
/// transforms that are the truth by their name or their values, and labels. `truth_topic` is where
/// in this bag the truth was read from, such as "/tf:map.base_link"; or empty.
BagOmissions find_truth_in(const BagReader& bag, const Trajectory& truth,
                           const std::string& truth_topic);

}  // namespace slamlab
