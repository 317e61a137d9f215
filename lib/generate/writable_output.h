#pragma once

#include "generate/output_formats.h"

namespace slamlab {

struct SceneSettings;

/// Refuses a format that the rig has no sensor for. KITTI is among the defaults, so a rig without a
/// 3D LiDAR just gets the others.
OutputOptions writable_part(OutputOptions output, const SceneSettings& settings);

}  // namespace slamlab
