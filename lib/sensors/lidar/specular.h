#pragma once

#include <span>

#include "scene/rays.h"
#include "scene/surface.h"

namespace slamlab {

class TileCaster;

/// Carries rays on through glass and off mirrors. A LiDAR cannot tell, so each hit becomes what it
/// believes: the last surface, at the whole path's length along the first direction. Each lane's
/// `gain` is multiplied by the factor on a diffuse surface's intensity. `ends`, unless empty, gets
/// the true place of each hit in the packets that were followed.
void follow_specular_paths(TileCaster& caster, std::span<const Surface> surfaces,
                           std::span<const RayPacket> rays, std::span<HitPacket> hits,
                           std::span<float> gain, std::span<Lanes3> ends = {});

}  // namespace slamlab
