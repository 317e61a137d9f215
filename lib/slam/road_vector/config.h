#pragma once

#include "core/json.h"

namespace slamlab {

enum class Matcher { simplified, raw, points };

/// The grid and `max_frames` are those of Zhao et al. (2019), who state no other values.
struct RoadVectorConfig {
  double cell_m = 0.2;
  int columns = 401;  ///< Along the vehicle.
  int rows = 151;
  size_t max_frames = 280;
  double map_spacing_m = 6;
  double kerb_height_m = 0.08;  ///< The lowest step that counts.
  double vehicle_height_m = 2;
  double simplify_m = 0.1;
  bool tall_obstacles = true;
  bool matching = true;
  bool loop_closure = true;
  Matcher matcher = Matcher::simplified;
  bool optimal_transport = false;
};

RoadVectorConfig read_road_vector_config(const Json& parameters);

}  // namespace slamlab
