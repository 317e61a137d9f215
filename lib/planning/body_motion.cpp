#include "planning/body_motion.h"

#include <fmt/core.h>

#include "scene/scene.h"

namespace slamlab {
namespace {

bool is_car(const Motion& path, const MotionSettings& settings, bool is_steered) {
  constexpr double least_radius_m = 0.6, least_speed_mps = 3;
  if (settings.vehicle) return settings.vehicle->radius_m >= least_radius_m;
  if (is_steered) return true;
  // Over whole seconds, so that the jitter of a recorded path does not count.
  const Trajectory rows = path.sampled(1);
  const double step_s = to_seconds(path.duration()) / (rows.size() - 1);
  for (size_t i = 1; i < rows.size(); ++i) {
    if ((rows.poses[i].translation() - rows.poses[i - 1].translation()).norm() >
        least_speed_mps * step_s)
      return true;
  }
  return false;
}

/// A path that follows the ground has the roads' rise in it already.
RoadRise rise_of(const Scene& scene, bool is_in_path) {
  return [&scene, is_in_path](const Vector3& wheel) -> std::optional<double> {
    for (const RoadRise& rise : scene.road_rises) {
      if (const std::optional<double> rise_m = rise(wheel)) return is_in_path ? 0 : *rise_m;
    }
    return std::nullopt;
  };
}

}  // namespace

BodyMotion move_body(const Motion& path, const MotionSettings& settings, bool is_steered,
                     const Scene& scene, const RayCaster& caster, uint64_t seed) {
  BodyMotion body{settings.ground ? follow_ground(path, *settings.ground, caster) : path};
  if (settings.springs) {
    const Suspension& suspension =
        is_car(path, settings, is_steered) ? settings.springs->of_car : settings.springs->of_robot;
    body.motion = sprung(body.motion, suspension, rise_of(scene, settings.ground.has_value()));
    body.summary = fmt::format("body     on springs of {:g} Hz, with a wheelbase of {:g} m\n",
                               suspension.heave_hz, suspension.wheelbase_m);
  }
  Shake shake = settings.shake;
  if (settings.look_around) {
    const Gait gait = std::exchange(shake.gait, {}).value_or(Gait{1, 0, 0, 0});
    body.motion = carried(body.motion, gait, *settings.look_around, seed);
  }
  body.motion = shaken(body.motion, shake, seed);
  return body;
}

}  // namespace slamlab
