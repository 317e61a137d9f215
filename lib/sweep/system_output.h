#pragma once

#include "sweep/store.h"

namespace slamlab {

/// A system's trajectory as the body's poses, each at the instant that it describes. Throws
/// InputError.
Trajectory read_body_poses(const std::filesystem::path& file, const WrapperOutput& output,
                           const SystemInput& input);

/// Writes the map that a system's poses imply into its folder. Throws InputError.
void build_map_from_poses(const Trajectory& body_path, const SystemInput& input,
                          const std::filesystem::path& folder);

/// The map in a run's folder, in the frame of the body's poses. Throws InputError.
MapPoints read_body_map(const WrapperOutput& output, const Pose& T_body_lidar,
                        const std::filesystem::path& folder);

}  // namespace slamlab
