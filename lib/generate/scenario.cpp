#include "generate/scenario.h"

#include "core/error.h"
#include "core/log.h"
#include "core/presets.h"
#include "formats/table.h"
#include "formats/trajectory_table.h"
#include "motion/smoothing.h"
#include "motion/waypoints.h"
#include "planning/path_checks.h"

namespace slamlab {
namespace {

/// A rig that is given by name is read in, so that an override can reach into it.
void inline_rig(Json& scene) {
  if (const Json* rig = scene.find("rig"); rig != nullptr && rig->is_string()) {
    scene.set("rig", resolve_preset("rigs", *rig));
  }
}

Time read_start_time(const Json& scene) {
  const std::string text = scene.string_or("start_time", "2024-01-01T00:00:00Z");
  const std::optional<Time> time = parse_iso8601(text);
  // ROS takes a zero stamp for "latest", and its seconds are 32 bits.
  if (!time || *time <= Time() || *time >= *parse_iso8601("2038-01-01T00:00:00Z")) {
    scene.at("start_time")
        .fail(fmt::format("found '{}', expected a time after 1970 began and before 2038, as in "
                          "2024-01-01T00:00:00Z",
                          text));
  }
  return *time;
}

void check_rig_suits_scene(const SceneSettings& settings, const Json& scene) {
  if (!settings.rig.lidars.empty() && scene.at("objects").array().empty())
    scene.at("objects").fail("found an empty list, expected at least one object");
  if (!settings.rig.receivers.empty() && !settings.world.earth)
    scene.fail(fmt::format(
        R"(the GNSS sensor '{}' needs to know where on Earth it is; add "origin": {{"lat_deg": 48.08, "lon_deg": 11.64, "height_m": 590}} or the like)",
        settings.rig.receivers.front().name));
}

/// Timed rows as they are or smoothed; waypoints as they are or as a vehicle drives them.
Trajectory shape_rows(const Table& table, const Trajectory& rows, const MotionSettings& wanted) {
  if (rows.has_time() && has_vehicle_columns(table))
    log::warn("{}: has times, so stop_s, reverse and max_speed_mps are ignored", rows.name);
  if (rows.has_time()) return wanted.smooth_s > 0 ? smoothed(rows, wanted.smooth_s) : rows;
  if (!wanted.vehicle && !has_vehicle_columns(table)) return rows;
  return drive_through(read_waypoints(table, rows), wanted.vehicle.value_or(Vehicle()), rows.name);
}

}  // namespace

Json load_scene_json(const ScenarioRequest& request) {
  Json scene = Json::load(request.scene_file);
  scene.allow_version(1);
  if (!request.rig.is_null()) scene.set("rig", request.rig);
  for (const auto& [path, value] : request.overrides) {
    if (path.starts_with("rig.")) inline_rig(scene);
    scene.set_path(path, value);
  }
  return scene;
}

SceneSettings read_scene_settings(const ScenarioRequest& request, RigNeed need) {
  const Json scene = load_scene_json(request);
  scene.allow_keys({"version", "description", "seed", "start_time", "origin", "objects", "rig",
                    "waypoint_speed_mps", "actors", "weather", "motion", "realism", "clutter"});
  SceneSettings settings;
  settings.seed = request.seed.value_or(scene.integer_or("seed", 1, {0, 1e19}));
  settings.start_time = read_start_time(scene);
  settings.waypoint_speed_mps = scene.number_or("waypoint_speed_mps", 1, {1e-3, 1e3});
  if (const Json* origin = scene.find("origin")) settings.origin = *origin;
  const Realism realism = read_realism(scene, Realism::clean);
  if (scene.find("realism") != nullptr) settings.realism = realism;
  settings.world = read_scene_spec(scene, realism);
  settings.motion = read_motion_settings(scene.find("motion"), realism);
  if (need == RigNeed::none) return settings;
  if (scene.find("rig") == nullptr) {
    scene.fail("has no 'rig'; add one, or choose one with --rig or in the matrix's 'rigs'");
  }
  settings.rig = read_rig(scene.at("rig"), realism);
  check_rig_suits_scene(settings, scene);
  if (request.ideal) settings.rig.make_ideal();
  return settings;
}

RobotPath read_robot_path(const ScenarioRequest& request, const SceneSettings& settings) {
  const Table table(request.trajectory_file);
  const Trajectory rows = read_trajectory_table(
      table, {.earth = settings.world.earth ? &*settings.world.earth : nullptr});
  if (rows.format == "KITTI" && !rows.has_time()) {
    throw InputError(
        "{}: found KITTI poses, which have no times and a camera's axes; expected "
        "t,x,y,z with an orientation, TUM or EuRoC",
        rows.name);
  }
  Trajectory shaped = shape_rows(table, rows, settings.motion);
  const double factor = settings.motion.speed_factor;
  if (factor != 1) {
    for (Time& stamp : shaped.stamps)
      stamp =
          shaped.stamps.front() + from_seconds(to_seconds(stamp - shaped.stamps.front()) / factor);
  }
  Motion motion = Motion::through(shaped, factor * settings.waypoint_speed_mps);
  warn_if_violent(motion, rows.name);
  for (const Mounted<LidarConfig>& lidar : settings.rig.lidars) {
    if (const Duration sweep = from_seconds(1 / lidar.config.rate_hz); motion.duration() < sweep) {
      throw InputError("{}: lasts {:g} s, expected at least the {:g} s of one sweep of '{}'",
                       rows.name, to_seconds(motion.duration()), to_seconds(sweep), lidar.name);
    }
  }
  return {std::move(motion), rows.has_time() ? rows.stamps.front() : Time()};
}

}  // namespace slamlab
