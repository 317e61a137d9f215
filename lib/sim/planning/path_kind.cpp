#include "sim/planning/path_kind.h"

#include <algorithm>

#include "core/angles.h"
#include "core/log.h"

namespace slamlab {
namespace {

constexpr size_t judged_poses = 2000;
/// Above the rounding of a file, and below the sway of a robot on a smooth floor.
constexpr double least_tilt_rad = to_radians(0.02);

/// Poses count by the way that they stand for, so that a long wait decides nothing. Those of a path
/// that stays in one place count alike.
double weight_between(const Vector3& from, const Vector3& to) {
  return (to - from).norm() + 1e-9;
}

/// The roll of a body that stands on a road, apart from its camber and waves. Zero off the roads.
double bank_rad(const Pose& pose, const RayCaster& caster, const RoadRise& rise) {
  constexpr double half_track_m = 0.75;
  const Vector3 left = half_track_m * pose.linear().col(1);
  double difference_m = 0;
  for (const double side : {-1, 1}) {
    const Vector3 wheel = pose.translation() + side * left;
    const std::optional<double> rise_m = rise(wheel);
    const std::optional<double> ground_m = rise_m ? ground_near(caster, wheel) : std::nullopt;
    if (!rise_m || !ground_m) return 0;
    difference_m += side * (*ground_m - *rise_m);
  }
  return std::atan2(difference_m, 2 * left.head<2>().norm());
}

/// The pitch of a body that lies along its velocity, forwards or in reverse.
double slope_pitch_rad(const Vector3& velocity_mps, double yaw_rad) {
  const double ahead_mps = velocity_mps.dot(Vector3(std::cos(yaw_rad), std::sin(yaw_rad), 0));
  return std::abs(ahead_mps) < 1e-6 ? 0 : -std::atan(velocity_mps.z() / ahead_mps);
}

}  // namespace

bool flies(const Motion& path, const RayCaster& caster) {
  constexpr double highest_axle_m = 0.75, airborne_share = 0.1;
  const std::vector<Pose> poses = path.sampled(to_seconds(path.duration()) / judged_poses).poses;
  std::vector<std::optional<double>> grounds_m;
  grounds_m.reserve(poses.size());
  for (const Pose& pose : poses)
    grounds_m.push_back(ground_below(caster, pose.translation() + Vector3(0, 0, max_step_m)));
  const auto first =
      std::ranges::find_if(grounds_m, [](const auto& found) { return found.has_value(); });
  double ground_m = first != grounds_m.end() ? first->value_or(0) : 0;

  const double start_m = std::max(0.0, poses.front().translation().z() - ground_m);
  const double limit_m = std::min(highest_axle_m, start_m + max_step_m);
  double way_m = 0, airborne_m = 0;
  for (size_t i = 1; i < poses.size(); ++i) {
    ground_m = grounds_m[i].value_or(ground_m);
    const double step_m = weight_between(poses[i - 1].translation(), poses[i].translation());
    way_m += step_m;
    if (poses[i].translation().z() - ground_m > limit_m) airborne_m += step_m;
  }
  return airborne_m > airborne_share * way_m;
}

// Only the rows are judged, since a spline between two of them can roll where neither does.
bool tilts_off_its_course(const Motion& path, const RayCaster& caster, const RoadRise& rise) {
  // Of the slope, for sparse rows; and of the bank, for the triangles from which it is measured.
  constexpr double slope_share = 0.25, bank_factor = 2;
  const std::vector<double>& times_s = path.knot_times_s();
  const size_t stride = 1 + times_s.size() / judged_poses;
  double way_m = 0, rolls = 0, banks = 0, pitches = 0, slopes = 0, misfits = 0;
  for (size_t i = 0; i < times_s.size(); i += stride) {
    const MotionState state = path.state_at(times_s[i]);
    const Vector3 rpy = rpy_from_rotation(state.T_world_body.linear());
    const double slope_rad = slope_pitch_rad(state.velocity_world_mps, rpy.z());
    const double step_m = weight_between(
        path.pose_at(times_s[i - std::min(i, stride)]).translation(),
        path.pose_at(times_s[std::min(i + stride, times_s.size() - 1)]).translation());
    way_m += step_m;
    rolls += step_m * std::pow(rpy.x(), 2);
    banks += step_m * std::pow(bank_rad(state.T_world_body, caster, rise), 2);
    pitches += step_m * std::pow(rpy.y(), 2);
    slopes += step_m * std::pow(slope_rad, 2);
    misfits += step_m * std::pow(rpy.y() - slope_rad, 2);
  }
  const auto rms = [&](double squares) { return std::sqrt(squares / way_m); };
  return rms(rolls) > least_tilt_rad + bank_factor * rms(banks) ||
         (rms(pitches) > least_tilt_rad &&
          rms(misfits) > least_tilt_rad + slope_share * rms(slopes));
}

bool rests_on_ground(const Motion& path, const Stance& stance, const RayCaster& caster) {
  if (!ground_near(caster, path.pose_at(0).translation())) return false;
  const log::Capture discarded_warnings;
  const Motion resting = follow_ground(path, stance, caster);
  const double step_s = to_seconds(path.duration()) / judged_poses;
  double way_m = 0, misfits = 0;
  for (size_t i = 1; i <= judged_poses; ++i) {
    const Pose pose = path.pose_at(i * step_s);
    const double step_m =
        weight_between(path.pose_at((i - 1) * step_s).translation(), pose.translation());
    way_m += step_m;
    misfits +=
        step_m * (pose.linear().col(2) - resting.pose_at(i * step_s).linear().col(2)).squaredNorm();
  }
  return std::sqrt(misfits / way_m) < least_tilt_rad;
}

}  // namespace slamlab
