#include "slam/road_vector/config.h"

#include "slam/road_vector/transport_curves.h"

namespace slamlab {

RoadVectorConfig read_road_vector_config(const Json& parameters) {
  parameters.allow_keys({"topic", "imu", "odometry", "loop_closure", "matching", "matcher",
                         "cell_m", "columns", "rows", "max_frames", "map_spacing_m",
                         "kerb_height_m", "vehicle_height_m", "simplify_m", "tall_obstacles",
                         "optimal_transport"});
  RoadVectorConfig config;
  const auto read = [&](const char* key, double& value, Range range) {
    value = parameters.number_or(key, value, range);
  };
  read("cell_m", config.cell_m, {0.05, 0.5});
  read("map_spacing_m", config.map_spacing_m, {1, 200});
  read("kerb_height_m", config.kerb_height_m, {0.02, 1});
  read("vehicle_height_m", config.vehicle_height_m, {1, 10});
  read("simplify_m", config.simplify_m, {0.01, 2});
  config.columns = static_cast<int>(parameters.integer_or("columns", config.columns, {21, 2001}));
  config.rows = static_cast<int>(parameters.integer_or("rows", config.rows, {21, 2001}));
  config.max_frames =
      parameters.integer_or("max_frames", static_cast<int64_t>(config.max_frames), {3, 10'000});
  config.tall_obstacles = parameters.boolean_or("tall_obstacles", config.tall_obstacles);
  config.matching = parameters.boolean_or("matching", config.matching);
  config.loop_closure = parameters.boolean_or("loop_closure", config.loop_closure);
  if (const Json* matcher = parameters.find("matcher"))
    config.matcher = static_cast<Matcher>(matcher->choice({"simplified", "raw", "points"}));
  config.optimal_transport = parameters.boolean_or("optimal_transport", has_optimal_transport());
  if (config.optimal_transport && !has_optimal_transport())
    parameters.at("optimal_transport")
        .fail("this build lacks it; configure with -DSLAMLAB_CGAL=ON");
  return config;
}

}  // namespace slamlab
