#include "generate/scenario.h"

#include "core/error.h"
#include "core/presets.h"
#include "formats/trajectory_table.h"

namespace slamlab {
namespace {

/// A rig that is given by name is read in, so that an override can reach into it.
void inline_rig(Json& scene) {
  if (const Json* rig = scene.find("rig"); rig != nullptr && rig->is_string()) {
    scene.set("rig", resolve_preset("rigs", *rig));
  }
}

Json load_with_overrides(const ScenarioRequest& request) {
  Json scene = Json::load(request.scene_file);
  scene.allow_version(1);
  if (!request.rig.is_null()) scene.set("rig", request.rig);
  for (const auto& [path, value] : request.overrides) {
    if (path.starts_with("rig.")) inline_rig(scene);
    scene.set_path(path, value);
  }
  return scene;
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

void check_origin(const Json& origin) {
  origin.allow_keys({"lat_deg", "lon_deg", "height_m"});
  origin.at("lat_deg").number({-90, 90});
  origin.at("lon_deg").number({-180, 360});
  origin.number_or("height_m", 0, {-2e4, 1e5});
}

}  // namespace

SceneSettings read_scene_settings(const ScenarioRequest& request) {
  const Json scene = load_with_overrides(request);
  scene.allow_keys({"version", "description", "seed", "start_time", "origin", "objects", "rig",
                    "waypoint_speed_mps", "actors", "weather", "motion"});
  SceneSettings settings;
  settings.seed = request.seed.value_or(scene.integer_or("seed", 1, {0, 1e19}));
  settings.start_time = read_start_time(scene);
  settings.waypoint_speed_mps = scene.number_or("waypoint_speed_mps", 1, {1e-3, 1e3});
  if (const Json* origin = scene.find("origin")) {
    check_origin(*origin);
    settings.origin = *origin;
  }
  settings.world = read_scene_spec(scene);
  if (const Json* motion = scene.find("motion")) settings.motion = read_motion_settings(*motion);
  if (scene.find("rig") == nullptr) {
    scene.fail("has no 'rig'; add one, or choose one with --rig or in the matrix's 'rigs'");
  }
  settings.rig = read_rig(scene.at("rig"));
  if (request.ideal) settings.rig.make_ideal();
  return settings;
}

RobotPath read_robot_path(const ScenarioRequest& request, const SceneSettings& settings) {
  const Trajectory rows = read_trajectory_table(request.trajectory_file);
  if (rows.format == "KITTI" && !rows.has_time()) {
    throw InputError(
        "{}: found KITTI poses, which have no times and a camera's axes; expected "
        "t,x,y,z with an orientation, TUM or EuRoC",
        rows.name);
  }
  Motion motion = Motion::through(rows, settings.waypoint_speed_mps);
  for (const Mounted<LidarConfig>& lidar : settings.rig.lidars) {
    if (const Duration sweep = from_seconds(1 / lidar.config.rate_hz); motion.duration() < sweep) {
      throw InputError("{}: lasts {:g} s, expected at least the {:g} s of one sweep of '{}'",
                       rows.name, to_seconds(motion.duration()), to_seconds(sweep), lidar.name);
    }
  }
  return {std::move(motion), rows.has_time() ? rows.stamps.front() : Time()};
}

}  // namespace slamlab
