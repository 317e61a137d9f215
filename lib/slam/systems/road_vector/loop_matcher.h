#pragma once

#include <optional>

#include "estimation/correlative_search.h"
#include "slam/systems/road_vector/line_matcher.h"
#include "slam/systems/road_vector/polyline.h"

namespace slamlab {

/// A stretch of road, in the frame of one place on it.
struct Stretch {
  VectorLayers layers;
  std::vector<Vector2> viewpoints;
};

/// Where in `window` the new stretch lies on the old one. Empty unless one pose alone fits, in all
/// directions, and the two agree on what both could see.
std::optional<LineMatch> match_loop(const Stretch& old_stretch, const Stretch& new_stretch,
                                    const SearchWindow& window);

}  // namespace slamlab
