#include "motion/shake.h"

#include "core/angles.h"
#include "core/dice.h"
#include "core/realism.h"

namespace slamlab {

namespace {

/// A sinusoid in x, y, z, roll, pitch or yaw.
struct Wave {
  size_t axis;
  double amplitude;
  double frequency_hz;
  double phase_rad;
};

std::vector<Wave> waves_of(const Shake& shake, uint64_t seed) {
  std::vector<Wave> waves;
  if (const auto& gait = shake.gait) {
    const double stride_hz = gait->step_hz / 2;
    waves = {{2, gait->bounce_m, gait->step_hz, 0},
             {1, gait->sway_m, stride_hz, 0},
             {3, gait->sway_rad, stride_hz, pi},
             {4, gait->sway_rad / 2, gait->step_hz, pi / 2},
             {5, gait->sway_rad, stride_hz, pi / 2}};
  }
  if (const auto& vibration = shake.vibration) {
    constexpr int tones = 8;
    Dice dice(seed, "vibration");
    for (size_t axis = 0; axis < 6; ++axis) {
      for (int tone = 0; tone < tones; ++tone) {
        const double hz = std::lerp(vibration->band_hz[0], vibration->band_hz[1],
                                    (tone + dice.uniform()) / tones);
        const double rms = axis < 3 ? vibration->acceleration_mps2 / std::pow(2 * pi * hz, 2)
                                    : vibration->angle_rad;
        waves.push_back({axis, rms * std::sqrt(2.0 / tones), hz, dice.uniform(0, 2 * pi)});
      }
    }
  }
  return waves;
}

}  // namespace

Shake read_shake(const Json& motion, bool walks) {
  Shake shake;
  if (const Json json = switched_on(motion.find("vibration")); !json.is_null()) {
    json.allow_keys({"acceleration_mps2", "angle_deg", "band_hz"});
    Vibration& v = shake.vibration.emplace();
    v.acceleration_mps2 = json.number_or("acceleration_mps2", v.acceleration_mps2, {0, 100});
    v.angle_rad = to_radians(json.number_or("angle_deg", to_degrees(v.angle_rad), {0, 10}));
    if (const Json* band = json.find("band_hz"))
      std::ranges::copy(band->numbers(2, {0.1, 100}), v.band_hz.begin());
  }
  if (const Json json = switched_on(motion.find("gait"), walks); !json.is_null()) {
    json.allow_keys({"step_hz", "bounce_m", "sway_m", "sway_deg"});
    Gait& g = shake.gait.emplace();
    g = {json.number_or("step_hz", g.step_hz, {0.1, 10}),
         json.number_or("bounce_m", g.bounce_m, {0, 1}), json.number_or("sway_m", g.sway_m, {0, 1}),
         to_radians(json.number_or("sway_deg", to_degrees(g.sway_rad), {0, 45}))};
  }
  return shake;
}

Motion shaken(const Motion& motion, const Shake& shake, uint64_t seed) {
  constexpr double full_speed_mps = 0.3;
  constexpr double rows_per_period = 12;
  const std::vector<Wave> waves = waves_of(shake, seed);
  if (waves.empty()) return motion;
  const double top_hz = std::ranges::max(waves, {}, &Wave::frequency_hz).frequency_hz;
  Trajectory rows = motion.sampled(std::min(0.01, 1 / (rows_per_period * top_hz)));
  for (size_t i = 0; i < rows.size(); ++i) {
    const double time_s = to_seconds(rows.stamps[i].time_since_epoch());
    const double strength = std::tanh(motion.state_at(time_s).velocity_world_mps.squaredNorm() /
                                      (full_speed_mps * full_speed_mps));
    std::array<double, 6> offset{};
    for (const Wave& wave : waves)
      offset[wave.axis] += strength * wave.amplitude *
                           std::sin(2 * pi * wave.frequency_hz * time_s + wave.phase_rad);
    rows.poses[i] =
        rows.poses[i] * make_pose(rotation_exp(Vector3(&offset[3])), Vector3(offset.data()));
  }
  return Motion::through(rows);
}

}  // namespace slamlab
