#pragma once

#include "clouds/cloud.h"
#include "sweep/store.h"

namespace slamlab {

/// A system's trajectory as the body's poses, each at the instant that it describes. Throws
/// InputError.
Trajectory read_body_poses(const std::filesystem::path& file, const WrapperOutput& output,
                           const ReadyDataset& dataset);

/// Some points of the map that it wrote into `folder`, for a picture. None if there is no map that
/// can be read.
Cloud read_map_sample(const WrapperOutput& output, const std::filesystem::path& folder);

}  // namespace slamlab
