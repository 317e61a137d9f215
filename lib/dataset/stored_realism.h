#pragma once

#include <filesystem>

#include "sim/scenario/scenario.h"

namespace slamlab {

/// `request`, for the world in which `result` was recorded. Version 0.1 made a scene without
/// "realism" clean. So for such a scene, the dataset of it and its path that lies nearest to
/// `result`, or else beside the scene, decides. Throws InputError when two as near disagree.
ScenarioRequest with_stored_realism(ScenarioRequest request, const std::filesystem::path& result);

}  // namespace slamlab
