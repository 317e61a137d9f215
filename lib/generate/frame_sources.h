#pragma once

#include "generate/bag_output.h"

namespace slamlab {

class Stage;

/// All mounts as they are published, on /tf_static.
std::unique_ptr<MessageSource> mount_source(const Stage& stage);

/// The body's true pose at 200 Hz, on /ground_truth.
std::unique_ptr<MessageSource> ground_truth_source(const Stage& stage);

}  // namespace slamlab
