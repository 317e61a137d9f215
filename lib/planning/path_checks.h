#pragma once

#include <string>
#include "motion/motion.h"

namespace slamlab {

class RayCaster;

/// Noise in a recorded path, or a jump in it, becomes acceleration that no robot has.
void warn_if_violent(const Motion& motion, const std::string& name);

/// Follows a point above the body's origin, which is often on the floor.
void warn_if_through_geometry(const Motion& motion, const RayCaster& caster);

}  // namespace slamlab
