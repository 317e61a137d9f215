#include "generate/stage.h"

namespace slamlab {

Stage::Stage(SceneSettings settings, const RobotPath& path)
    : settings_(std::move(settings)),
      scene_(load_scene(settings_.world, settings_.rig.body, path.zero)),
      caster_(scene_, path.motion.bounds().center()) {
  const MotionSettings& wanted = settings_.motion;
  motion_ = std::make_shared<Motion>(
      wanted.ground ? follow_ground(path.motion, *wanted.ground, caster_) : path.motion);
  for (Actor& actor : scene_.actors) {
    if (actor.is_robot) actor.path.motion = motion_;
  }
  for (const Mounted<LidarConfig>& mounted : settings_.rig.lidars)
    lidars_.emplace_back(mounted, *motion_, scene_, caster_, settings_.seed);
}

}  // namespace slamlab
