#include "generate/stage.h"
#include "planning/path_checks.h"

namespace slamlab {

namespace {

SceneSpec around(const Motion& robot, SceneSpec world) {
  world.robot = std::make_shared<Motion>(robot);
  return world;
}

}  // namespace

Stage::Stage(SceneSettings settings, const RobotPath& path)
    : settings_(std::move(settings)),
      scene_(load_scene(around(path.motion, settings_.world), settings_.rig.body, path.zero)),
      caster_(scene_, path.motion.bounds().center()) {
  const MotionSettings& wanted = settings_.motion;
  motion_ = std::make_shared<Motion>(
      shaken(wanted.ground ? follow_ground(path.motion, *wanted.ground, caster_) : path.motion,
             wanted.shake, settings_.seed));
  // A LiDAR's own sweeps show that.
  if (settings_.rig.lidars.empty()) warn_if_through_geometry(*motion_, caster_);
  for (Actor& actor : scene_.actors) {
    if (actor.is_robot) actor.path.motion = motion_;
  }
  for (const Mounted<LidarConfig>& mounted : settings_.rig.lidars)
    lidars_.emplace_back(mounted, *motion_, scene_, caster_, settings_.seed);
}

}  // namespace slamlab
