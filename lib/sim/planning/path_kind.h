#pragma once

// Whether a path can be that of a vehicle's wheels, which is what a suspension is put on top of.

#include "sim/motion/motion.h"
#include "sim/motion/unevenness.h"
#include "sim/planning/ground.h"

namespace slamlab {

/// True if over a tenth of the way is higher above the ground than an axle is, or more than a step
/// higher than the start was. Gaps in the ground are bridged, and without any it lies at z = 0.
bool flies(const Motion& path, const RayCaster& caster);

/// True if its rows roll otherwise than a road is banked, or pitch otherwise than the path climbs.
bool tilts_off_its_course(const Motion& path, const RayCaster& caster, const RoadRise& rise);

/// True if it tilts just as `follow_ground` would make it, as a route over an uneven floor does.
bool rests_on_ground(const Motion& path, const Stance& stance, const RayCaster& caster);

}  // namespace slamlab
