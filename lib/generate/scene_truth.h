#pragma once

#include <filesystem>

namespace slamlab {

class Stage;

/// Writes what is known of the scene besides its surfaces: the actors with their poses, the named
/// objects and the road boundaries.
void write_scene_truth(const std::filesystem::path& folder, const Stage& stage);

}  // namespace slamlab
