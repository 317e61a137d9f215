#pragma once

#include "scene/generators/road_surfaces.h"

namespace slamlab {

/// How many of each thing are tried on each 100 m of each side. Those without room are left out.
struct Roadside {
  double buildings_per_100m = 5;
  double trees_per_100m = 5;
  double poles_per_100m = 3;
  double parked_cars_per_100m = 2;
  std::array<double, 2> building_height_m{6, 18};
  double building_setback_m = 3;  ///< Behind the pavement, at least.
};

void furnish_roadside(const RoadSurfaces& surfaces, const Roadside& roadside, uint64_t seed,
                      std::vector<ObjectSpec>& objects);

}  // namespace slamlab
