#include "slam/lidar2d/motion_predictor.h"

namespace slamlab {

namespace {

/// The speed is a mean over this time, and is trusted for no longer than twice that.
constexpr double memory_s = 0.15;

}  // namespace

PosePrior MotionPredictor::between(Time from, Time to) const {
  const double step_s = to_seconds(to - from);
  std::optional<Pose2> wheels;
  if (aids_.odometry.size() > 0) {
    constexpr auto max_gap = std::chrono::seconds(1);
    const std::optional<Pose> start = aids_.odometry.pose_at(from, max_gap),
                              end = aids_.odometry.pose_at(to, max_gap);
    if (start && end) wheels = flattened(start->inverse() * *end);
  }
  PosePrior prior{Pose2::Identity(), 0.02 + 2 * step_s * step_s, 0.02 + 3 * step_s * step_s};
  if (wheels) {
    prior = {*wheels, 0.02 + 0.1 * reach_of(*wheels, 0.2), 0.02 + 0.1 * reach_of(*wheels, 2)};
  } else if (recent_.size() > 1) {
    const Pose2 last = recent_.front().second.inverse() * recent_.back().second;
    const double share =
        std::clamp(step_s / to_seconds(recent_.back().first - recent_.front().first), -2.0, 2.0);
    prior.T_grid_body =
        make_pose2(Eigen::Rotation2Dd((share - 1) * yaw_of(last) / 2) * last.translation() * share,
                   share * yaw_of(last));
  }
  if (const std::optional<double> gyro_rad = gyro_.turn_rad(from, to)) {
    const double turn_rad = *gyro_rad - bias_.radps() * step_s;
    prior.T_grid_body = make_pose2(Eigen::Rotation2Dd((turn_rad - yaw_of(prior.T_grid_body)) / 2) *
                                       prior.T_grid_body.translation(),
                                   turn_rad);
    prior.rotation_sigma_rad = 0.001 + 0.01 * std::abs(step_s) + 0.02 * std::abs(turn_rad);
  }
  return prior;
}

void MotionPredictor::add(Time time, const Pose2& T_odom_body) {
  if (!recent_.empty()) {
    const auto& [before, T_odom_before] = recent_.back();
    if (time <= before) return;
    if (const auto gyro_rad = gyro_.turn_rad(before, time))
      bias_.add(*gyro_rad - yaw_of(T_odom_before.inverse() * T_odom_body),
                to_seconds(time - before), 0.005);
  }
  recent_.emplace_back(time, T_odom_body);
  while (recent_.size() > 2 && to_seconds(time - recent_[1].first) >= memory_s) recent_.pop_front();
}

}  // namespace slamlab
