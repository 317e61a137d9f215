#pragma once

#include <filesystem>
#include "motion/road/road.h"

namespace slamlab {

/// The roads of an OpenDRIVE 1.4 to 1.8 file, without their signals, objects and markings.
RoadNetwork read_opendrive(const std::filesystem::path& file,
                           const Pose& T_world_map = Pose::Identity());

}  // namespace slamlab
