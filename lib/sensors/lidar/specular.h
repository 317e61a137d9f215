#pragma once

#include <span>

#include "scene/rays.h"
#include "scene/surface.h"

namespace slamlab {

class RayCaster;

/// Carries rays on through glass and off mirrors. A LiDAR cannot tell, so each hit becomes what it
/// believes: the last surface, at the whole path's length along the first direction. `gain` gets,
/// for each lane, the factor on a diffuse surface's intensity.
void follow_specular_paths(const RayCaster& caster, std::span<const Surface> surfaces,
                           std::span<const RayPacket> rays, std::span<HitPacket> hits,
                           std::span<float> gain);

}  // namespace slamlab
