#pragma once

#include <filesystem>

#include "core/time.h"

namespace slamlab {

class Motion;

inline constexpr const char* ground_truth_file_name = "ground_truth.tum";

/// Writes T_world_body from the motion's first instant to its last: at 200 Hz, or at up to 1000 Hz
/// where interpolating between rows would otherwise misplace a point at 100 m by over 0.5 mm.
void write_ground_truth(const std::filesystem::path& dataset, const Motion& motion,
                        Time start_time);

class Stage;

/// Writes what is known of the scene besides its surfaces: the actors with their poses, the named
/// objects and the road boundaries.
void write_scene_truth(const std::filesystem::path& folder, const Stage& stage);

}  // namespace slamlab
