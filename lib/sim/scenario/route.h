#pragma once

#include "sim/motion/road/lane_graph.h"
#include "sim/scenario/scenario.h"

namespace slamlab {

struct Route {
  Trajectory rows;
  std::string summary;
};

/// Along lanes in a scene that has roads, and else over its floor.
Route plan_route(const ScenarioRequest& request, const RouteWish& wish,
                 std::optional<double> speed_mps);

}  // namespace slamlab
