#pragma once

#include "generate/scenario.h"
#include "motion/road/lane_route.h"

namespace slamlab {

struct Route {
  Trajectory rows;
  std::string summary;
};

/// Along lanes in a scene that has roads, and else over its floor.
Route plan_route(const ScenarioRequest& request, const RouteWish& wish,
                 std::optional<double> speed_mps);

}  // namespace slamlab
