#include "common/scenario_arguments.h"

namespace slamlab {

void ScenarioArguments::add_scene(Command& command) {
  command.add("scene", request_.scene_file, "FILE", "The objects and the rig, as JSON");
}

void ScenarioArguments::add_trajectory(Command& command) {
  command.add("trajectory", request_.trajectory_file, "FILE", "The body's path: CSV, TUM or EuRoC");
}

void ScenarioArguments::add_overrides(Command& command) {
  command
      .add("--rig", rig_, "NAME_OR_FILE",
           "A preset, or a JSON, URDF, xacro or SDF file, in place of the scene's rig")
      .add("--seed", seed_, "N", "Use this seed in place of the scene's")
      .add("--set", assignments_, "KEY=VALUE", "Override a value of the scene; repeatable");
}

void ScenarioArguments::add_ideal(Command& command) {
  command.flag("--ideal", request_.ideal, "Switch off sensor errors; keep motion distortion");
}

std::vector<std::string> ScenarioArguments::words() const {
  std::vector<std::string> given{request_.scene_file};
  if (!rig_.empty()) given.insert(given.end(), {"--rig", rig_});
  if (seed_) given.insert(given.end(), {"--seed", std::to_string(*seed_)});
  for (const std::string& text : assignments_) given.insert(given.end(), {"--set", text});
  return given;
}

ScenarioRequest ScenarioArguments::request() const {
  ScenarioRequest request = request_;
  if (!rig_.empty()) request.rig = Json::from_option("--rig", rig_);
  for (const std::string& text : assignments_)
    request.overrides.push_back(Json::parse_assignment(text));
  request.seed = seed_;
  return request;
}

}  // namespace slamlab
