#pragma once

#include <memory>
#include <vector>

#include "sim/scenario/scenario.h"
#include "sim/scene/ray_caster.h"
#include "sim/scene/scene.h"
#include "sim/sensors/lidar/lidar.h"

namespace slamlab {

/// A scenario that is ready to be measured: the world loaded, and the robot on its final path.
class Stage {
 public:
  Stage(SceneSettings settings, const RobotPath& path);
  Stage(const Stage&) = delete;
  Stage& operator=(const Stage&) = delete;

  const SceneSettings& settings() const { return settings_; }
  const Scene& scene() const { return scene_; }
  const RayCaster& caster() const { return caster_; }
  const Motion& motion() const { return *motion_; }
  const std::vector<Lidar>& lidars() const { return lidars_; }

 private:
  SceneSettings settings_;
  Scene scene_;
  RayCaster caster_;
  std::shared_ptr<const Motion> motion_;
  std::vector<Lidar> lidars_;
};

}  // namespace slamlab
