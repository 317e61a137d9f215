#include "planning/path_checks.h"

#include "core/log.h"
#include "planning/ground.h"
#include "scene/ray_caster.h"

namespace slamlab {

void warn_if_violent(const Motion& motion, const std::string& name) {
  constexpr double most_mps2 = 30, most_radps2 = 200;
  const auto violence = [&](double time_s) {
    const MotionState state = motion.state_at(time_s);
    return std::max(state.acceleration_world_mps2.norm() / most_mps2,
                    state.angular_acceleration_body_radps2.norm() / most_radps2);
  };
  const double worst_s = std::ranges::max(motion.knot_times_s(), {}, violence);
  if (violence(worst_s) <= 1) return;
  const MotionState worst = motion.state_at(worst_s);
  log::warn(
      "{}: implies an acceleration of {:.0f} m/s² and {:.0f} rad/s² at {:.2f} s, at {}; if that is "
      "noise or a jump, smooth it with --set motion.smooth_s=0.2",
      name, worst.acceleration_world_mps2.norm(), worst.angular_acceleration_body_radps2.norm(),
      worst_s, format_position(worst.T_world_body.translation()));
}

void warn_if_through_geometry(const Motion& motion, const RayCaster& caster) {
  const Trajectory rows = motion.sampled(0.1);
  const Vector3 probe(0, 0, max_step_m);
  for (size_t i = 1; i < rows.size(); ++i) {
    const Vector3 from = rows.poses[i - 1] * probe, to = rows.poses[i] * probe;
    if (!caster.cast_at_solids(from - 1e-3 * (to - from).normalized(), to)) continue;
    log::warn("the body passes through the scene's geometry, first at {:.2f} s, at {}",
              to_seconds(rows.stamps[i - 1].time_since_epoch()),
              format_position(rows.poses[i - 1].translation()));
    return;
  }
}

}  // namespace slamlab
