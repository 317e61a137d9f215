#pragma once

#include "twin/planar/outlines.h"

namespace slamlab {

/// An upright cylinder that plays one passing thing after another: a leg, a person, part of a door.
struct PasserBy {
  double radius_m;
  Trajectory rows;  ///< With gaps of at least two periods where it is absent.
};

struct PassersBy {
  std::vector<PasserBy> actors;
  double share = 0;  ///< Of the returns.
};

/// From the returns that no outline explains.
PassersBy find_passers_by(const PlanarDrive& drive, const Outlines& outlines);

}  // namespace slamlab
