#pragma once

#include "io/bag/copy.h"
#include "recording/formats/recording_format.h"

namespace slamlab {

/// Whether a topic, a frame or a file is called as ground truth commonly is.
bool is_named_like_truth(std::string_view name);
/// Whether a point field is called as semantic labels commonly are.
bool is_label_field(std::string_view name);

/// All in the bag that would give the truth away: poses that no sensor measures, odometry and
/// transforms that are the truth by their name or their values, and labels.
BagOmissions find_truth_in(const BagReader& bag, const Secrets& secrets);

}  // namespace slamlab
