#pragma once

#include "geometry/cloud.h"
#include "recording/recording.h"

namespace slamlab {

/// The map that the body's poses imply: scans placed by them, each point at its own instant, and
/// thinned as lidar3d's map is. It is in the frame of the poses.
Cloud place_scans(Recording& recording, const Trajectory& body_path);

}  // namespace slamlab
