#pragma once

#include <cartographer/mapping/pose_graph_interface.h>
#include <filesystem>
#include "geometry/pose.h"

namespace slamlab {

/// The submaps at their final places, as map.yaml in 2D and map.ply in 3D.
void write_submaps(const std::filesystem::path& folder,
                   const cartographer::mapping::PoseGraphInterface& graph, bool is_3d,
                   const Pose& T_output_map);

}  // namespace slamlab
