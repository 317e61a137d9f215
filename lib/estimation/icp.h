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
/// the fit that is nearest to a guess, which is good to about `error_m`.
IcpResult register_clouds(const Cloud& source, const Cloud& target,
                          const Pose& guess = Pose::Identity(), double error_m = INFINITY);

Cloud transformed(Cloud cloud, const Pose& transform);

}  // namespace slamlab
