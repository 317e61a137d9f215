#pragma once

#include "common/command_line.h"
#include "sim/scenario/scenario.h"

namespace slamlab {

/// The arguments of every command that takes a scene.
class ScenarioArguments {
 public:
  void add_scene(Command& command);
  void add_trajectory(Command& command);
  /// --rig, --seed and --set.
  void add_overrides(Command& command);
  void add_ideal(Command& command);

  ScenarioRequest request() const;
  /// The scene and its overrides, as they were given.
  std::vector<std::string> words() const;

 private:
  ScenarioRequest request_;
  std::string rig_;
  std::optional<size_t> seed_;
  std::vector<std::string> assignments_;
};

}  // namespace slamlab
