#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "config/json.h"
#include "sim/motion/motion.h"
#include "sim/planning/body_motion.h"
#include "sim/scene/scene_spec.h"
#include "sim/sensors/rig.h"

namespace slamlab {

/// A scene and a path, as a command line or a matrix asks for them.
struct ScenarioRequest {
  std::filesystem::path scene_file;
  std::filesystem::path trajectory_file;
  Json rig;  ///< Replaces the scene's own, unless null.
  std::optional<int64_t> seed;
  std::vector<std::pair<std::string, Json>> overrides;  ///< Values by their dotted paths.
  bool ideal = false;
};

/// The content of a scene file after all overrides. Reading it checks every key, and loads no mesh.
struct SceneSettings {
  uint64_t seed = 1;
  Time start_time;
  Json origin;
  Realism realism = Realism::field;
  double waypoint_speed_mps = 1;
  MotionSettings motion;
  SceneSpec world;
  Rig rig;
};

/// The scene's file with the request's rig and overrides.
Json load_scene_json(const ScenarioRequest& request);

/// All but the rig, which needs presets.
SceneSettings declare_scene(const Fields& scene);

enum class RigNeed { required, none };

SceneSettings read_scene_settings(const ScenarioRequest& request, RigNeed need = RigNeed::required);

/// The rig has not drawn its errors of calibration.
SceneSettings read_scene_settings(const Json& scene, RigNeed need, bool is_ideal = false);

/// The robot's motion as far as it does not depend on the scene's geometry.
struct RobotPath {
  Motion motion;
  Time zero;                     ///< The first stamp in its file.
  bool has_orientation = false;  ///< Whether its file gives one.
};

/// Throws InputError when the path is too short for a sweep of each sensor.
RobotPath read_robot_path(const ScenarioRequest& request, const SceneSettings& settings);

}  // namespace slamlab
