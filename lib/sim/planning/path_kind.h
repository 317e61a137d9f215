#pragma once

// Whether a path can be that of a vehicle's wheels, which is what a suspension is put on top of.

#include "sim/motion/motion.h"
#include "sim/motion/unevenness.h"

namespace slamlab {

class RayCaster;

/// True if over a tenth of the way is higher above the ground than an axle is, or more than a step
/// higher than the start was. Gaps in the ground are bridged, and without any it lies at z = 0.
bool flies(const Motion& path, const RayCaster& caster);

/// True if its rows roll otherwise than a road is banked, or pitch otherwise than the path climbs.
bool has_own_tilt(const Motion& path, const RayCaster& caster, const RoadRise& rise);

}  // namespace slamlab
