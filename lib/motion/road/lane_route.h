#pragma once

#include <vector>
#include "core/dice.h"
#include "motion/road/lane_graph.h"

namespace slamlab {

/// What a route has to do, in this order.
struct RouteWish {
  std::vector<Vector3> via;  ///< The first is the start. A height may be NaN.
  std::vector<Turn> turns;
  double length_m = 0;  ///< Zero for whatever the rest comes to.
  bool is_loop = false;
};

/// The lanes' centre lines. Where the roads end too soon, it is shorter than wished for. Throws
/// InputError when there is no such route.
Course plan_lane_route(const LaneGraph& graph, const RouteWish& wish, Dice& dice);

}  // namespace slamlab
