#include "sim/scenario/route.h"

#include "core/error.h"
#include "core/log.h"
#include "sim/planning/floor_route.h"

namespace slamlab {

namespace {

Trajectory drive_lanes(const SceneSettings& settings, RouteWish wish, const Vehicle& vehicle) {
  constexpr double usual_length_m = 1000, blur_m = 0.7;
  const double asked_m = wish.length_m;
  if (asked_m == 0 && wish.via.size() < 2 && wish.turns.empty() && !wish.is_loop)
    wish.length_m = usual_length_m;
  Dice dice(settings.seed, "route");
  const Course course = plan_lane_route(build_lane_graph(settings.world.roads), wish, dice);
  const double length_m = length_of(course);
  if (asked_m > 0 && std::abs(length_m - asked_m) > 1 + 0.05 * asked_m)
    log::warn("the route is {:.0f} m long, the nearest to {:g} m that was found on these roads",
              length_m, asked_m);
  Driver driver(vehicle);
  driver.follow(course, blur_m);
  return driver.finish();
}

Trajectory drive_floor(const SceneSettings& settings, const RouteWish& wish,
                       const Vehicle& vehicle) {
  if (!wish.turns.empty() || wish.length_m > 0)
    throw InputError(
        "--turns and --length-m need roads, and the scene has no 'opendrive' object; give --via "
        "points");
  if (wish.via.size() < 2)
    throw InputError(
        "a scene without roads needs at least two --via points: the start, and where to go");
  std::vector<Vector3> via = wish.via;
  for (Vector3& point : via)
    point.z() = std::isnan(wish.via.front().z()) ? 0 : wish.via.front().z();
  if (wish.is_loop) via.push_back(via.front());
  SceneSpec still = settings.world;
  still.actors.clear();
  return plan_floor_route(load_scene(std::move(still)), via, vehicle);
}

}  // namespace

Route plan_route(const ScenarioRequest& request, const RouteWish& wish,
                 std::optional<double> speed_mps) {
  const SceneSettings settings = read_scene_settings(request, RigNeed::none);
  const bool has_roads = !settings.world.roads.empty();
  Vehicle vehicle = settings.motion.vehicle.value_or(has_roads ? Vehicle::car() : Vehicle());
  vehicle.max_speed_mps = speed_mps.value_or(vehicle.max_speed_mps);
  Trajectory rows =
      has_roads ? drive_lanes(settings, wish, vehicle) : drive_floor(settings, wish, vehicle);
  std::string summary =
      fmt::format("{:.1f} m in {:.1f} s, from {} to {}", rows.path_lengths_m().back(),
                  to_seconds(rows.stamps.back() - rows.stamps.front()),
                  format_position(rows.poses.front().translation()),
                  format_position(rows.poses.back().translation()));
  return {std::move(rows), std::move(summary)};
}

}  // namespace slamlab
