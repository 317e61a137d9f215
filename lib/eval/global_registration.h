#pragma once

#include "estimation/icp.h"

namespace slamlab {

/// Aligns clouds without any guess, by way of slamlab-open3d. The result does not depend on where
/// the source lies, and is the same each time. Clouds that are flat and level, as maps seen from
/// above, stay so.
IcpResult register_globally(const Cloud& source, const Cloud& target);

}  // namespace slamlab
