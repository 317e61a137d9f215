#include "scene/generators/traffic.h"

#include <fmt/core.h>
#include "motion/driver.h"
#include "motion/motion.h"
#include "motion/road/lane_route.h"
#include "scene/generators/cars.h"
#include "scene/generators/road_relief.h"

namespace slamlab {

namespace {

constexpr double look_step_s = 0.1;

std::vector<TimeSpan> absences_of(const ActorPath& car, const std::vector<Pose>& T_robot_world) {
  constexpr double far_m = 60;
  std::vector<TimeSpan> absences;
  double near_since_s = -1;
  bool touches = false;
  for (size_t i = 0; i < T_robot_world.size(); ++i) {
    const Pose seen = T_robot_world[i] * car.pose_at(i * look_step_s);
    for (const double along_m : {-2.0, 0.0, 2.0}) {
      const Vector3 part = (seen * Vector3(along_m, 0, 0)).cwiseAbs();
      touches |= part.x() < 4.5 && part.y() < 2.1 && part.z() < 3;
    }
    if (seen.translation().norm() < far_m) continue;
    if (std::exchange(touches, false)) absences.push_back({near_since_s, i * look_step_s});
    near_since_s = i * look_step_s;
  }
  if (touches) absences.push_back({near_since_s, INFINITY});
  return absences;
}

}  // namespace

void add_traffic(const RoadNetwork& roads, const RoadRelief* relief, size_t cars,
                 const Palette& palette, uint64_t seed, SceneSpec& scene) {
  if (cars == 0 || !scene.robot) return;
  constexpr int tries = 3;
  const double duration_s = to_seconds(scene.robot->duration());
  std::vector<Pose> T_robot_world;
  while (T_robot_world.size() * look_step_s < duration_s + look_step_s)
    T_robot_world.push_back(
        scene.robot->pose_at(std::min(duration_s, T_robot_world.size() * look_step_s)).inverse());

  const LaneGraph graph = build_lane_graph(roads);
  const Cars models(palette);
  Vehicle vehicle = Vehicle::car();
  vehicle.still_start_s = 0;
  for (size_t car = 0; car < cars; ++car) {
    ActorSpec actor{.name = fmt::format("traffic_{}", scene.actors.size())};
    Dice dice(seed, actor.name);
    models.add(Pose::Identity(), dice, actor.objects);
    for (int attempt = 0; attempt < tries && (attempt == 0 || !actor.path.absences.empty());
         ++attempt) {
      // A head start spreads the cars along their lanes.
      ActorPath path{.start_s = -dice.uniform(5, 25)};
      vehicle.max_speed_mps = dice.uniform(7, 12);
      Driver driver(vehicle, 0.1);
      driver.follow(
          plan_lane_route(graph, {.length_m = vehicle.max_speed_mps * (duration_s - path.start_s)},
                          dice),
          1.5);
      Trajectory rows = driver.finish();
      for (size_t i = 0; relief != nullptr && i < rows.size(); ++i)
        rows.poses[i](2, 3) += relief->rise_at(rows.poses[i].translation());
      path.motion = std::make_shared<Motion>(Motion::through(rows));
      path.absences = absences_of(path, T_robot_world);
      if (attempt == 0 || path.absences.size() < actor.path.absences.size())
        actor.path = std::move(path);
    }
    scene.actors.push_back(std::move(actor));
  }
}

}  // namespace slamlab
