#pragma once

#include "geometry/cloud.h"
#include "geometry/pose.h"

namespace slamlab {

struct IcpResult {
  Pose T_target_source;
  /// The share of the source's sampled points that ended close to the target.
  double overlap;
};

/// Point-to-plane ICP from coarse to fine, at scales that follow the size of the clouds. It finds
/// the nearest fit: the clouds have to be roughly aligned already.
IcpResult register_clouds(const Cloud& source, const Cloud& target);

/// The same from a guess that is good to about `error_m`.
IcpResult register_clouds(const Cloud& source, const Cloud& target, const Pose& guess,
                          double error_m);

/// Without any guess. The result does not depend on where the source lies, and is the same each
/// time. Clouds that are flat and level, as maps seen from above, stay so.
IcpResult register_globally(const Cloud& source, const Cloud& target);

Cloud transformed(Cloud cloud, const Pose& transform);

}  // namespace slamlab
