#include "motion/walker.h"

#include <algorithm>

#include "core/angles.h"
#include "core/dice.h"
#include "motion/smoothing.h"

namespace slamlab {
namespace {

/// A smooth random signal with an RMS of 1, and equal power in each octave of its band.
class Wander {
 public:
  Wander(const std::array<double, 2>& band_hz, Dice& dice) {
    for (size_t i = 0; i < tones_.size(); ++i) {
      const double share = (i + dice.uniform()) / tones_.size();
      tones_[i] = {2 * pi * band_hz[0] * std::pow(band_hz[1] / band_hz[0], share),
                   dice.uniform(0, 2 * pi)};
    }
  }

  double at(double time_s) const {
    double sum = 0;
    for (const auto& [rate_radps, phase_rad] : tones_)
      sum += std::sin(rate_radps * time_s + phase_rad);
    return sum * std::sqrt(2.0 / tones_.size());
  }

 private:
  std::array<std::array<double, 2>, 12> tones_{};
};

}  // namespace

LookAround read_look_around(const Json& json) {
  json.allow_keys({"yaw_deg", "pitch_deg", "roll_deg", "band_hz", "lead_s"});
  LookAround look;
  const auto read = [&](const char* key, double& angle_rad, double most_deg) {
    if (const Json* given = json.find(key)) angle_rad = to_radians(given->number({0, most_deg}));
  };
  read("yaw_deg", look.yaw_rad, 90);
  read("pitch_deg", look.pitch_rad, 30);
  read("roll_deg", look.roll_rad, 30);
  if (const Json* band = json.find("band_hz"))
    std::ranges::copy(band->numbers(2, {0.001, 3}), look.band_hz.begin());
  look.lead_s = json.number_or("lead_s", look.lead_s, {0, 3});
  return look;
}

Motion carried(const Motion& path, const Gait& gait, const LookAround& look, uint64_t seed) {
  constexpr double fade_s = 0.35, cadence_scatter = 0.04, step_scatter = 0.15;
  const double duration_s = to_seconds(path.duration());
  Trajectory rows = path.sampled(0.01);
  const double step_s = duration_s / (rows.size() - 1);
  // The pace against the usual one; and whether the walker is on the way at all, if only turning.
  std::vector<Vector3> efforts;
  for (size_t i = 0; i < rows.size(); ++i) {
    const MotionState state = path.state_at(i * step_s);
    const double pace = state.velocity_world_mps.norm() / walking_pace_mps;
    efforts.emplace_back(pace, std::tanh(3 * pace + 2 * state.angular_rate_body_radps.norm()), 0);
  }
  efforts = smoothed(efforts, fade_s / step_s);

  Dice dice(seed, "walker");
  const Wander yaw(look.band_hz, dice), pitch(look.band_hz, dice), roll(look.band_hz, dice);
  const Wander cadence({0.05, 0.5}, dice), vigour({0.1, 1}, dice);
  double stride_rad = 0;  // A stride is two steps.
  for (size_t i = 0; i < rows.size(); ++i) {
    const double t = i * step_s, pace = std::max(efforts[i].x(), 0.0), alert = efforts[i].y();
    // Cadence and step length each grow with the root of the speed.
    stride_rad +=
        pi * gait.step_hz * std::sqrt(pace) * (1 + cadence_scatter * cadence.at(t)) * step_s;
    const double strength = std::min(pace, 1.5) * (1 + step_scatter * vigour.at(t));
    const Vector3 shift(0, gait.sway_m * std::sin(stride_rad),
                        gait.bounce_m * std::sin(2 * stride_rad));
    const Vector3 sway =
        gait.sway_rad *
        Vector3(-std::sin(stride_rad), std::cos(2 * stride_rad) / 2, std::cos(stride_rad));
    const Vector3 glance(look.roll_rad * roll.at(t), look.pitch_rad * pitch.at(t),
                         look.yaw_rad * yaw.at(t));
    // The lead dies away towards the path's end, which it must not pass.
    const double lead_s = look.lead_s * std::tanh((duration_s - t) / (look.lead_s + 1e-9));
    Pose& pose = rows.poses[i];
    pose.translation() += pose.linear() * (strength * shift);
    pose.linear() =
        path.pose_at(t + lead_s).linear() * rotation_from_rpy(alert * glance + strength * sway);
  }
  return Motion::through(rows);
}

}  // namespace slamlab
