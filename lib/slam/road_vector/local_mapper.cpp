#include "slam/road_vector/local_mapper.h"

#include "slam/registration/knot_path.h"

namespace slamlab {

std::optional<Pose> LocalMapper::add(const Scan& scan) {
  constexpr std::chrono::seconds max_gap(1);
  std::optional<Pose> T_odom_body = reckoned_.pose_at(scan.stamp, max_gap);
  if (!T_odom_body || (latest_ && scan.stamp <= latest_->stamp)) return std::nullopt;
  LocalVectorMap frame{scan.stamp, flattened(*T_odom_body)};
  if (latest_) {
    const double step_m =
        (frame.T_odom_body.translation() - latest_->T_odom_body.translation()).norm();
    frame.travelled_m = latest_->travelled_m + step_m;
    frame.moving_s = latest_->moving_s + (step_m > 0 ? to_seconds(scan.stamp - latest_->stamp) : 0);
  }
  if (!frames_.empty() && (frames_.size() == config_.max_frames ||
                           frame.travelled_m - frames_.front().travelled_m > config_.map_spacing_m))
    close_map();
  frames_.push_back(*(latest_ = frame));

  const Pose T_grid_odom = lifted(frames_.front().T_odom_body.inverse());
  std::vector<Knot> knots;
  for (const double time_s : {-0.2, -0.1, 0.0, 0.05, 0.1, 0.2}) {
    const Time time = std::clamp(scan.stamp + from_seconds(time_s), reckoned_.stamps.front(),
                                 reckoned_.stamps.back());
    knots.push_back(
        {time_s, T_grid_odom * reckoned_.pose_at(time).value_or(*T_odom_body) * scan.T_body_lidar});
  }
  const KnotPath motion(std::move(knots));
  const auto from_above = [&](const std::vector<ScanPoint>& points) {
    std::vector<Vector2> positions;
    for (const Observation& seen : motion.deskew(points))
      positions.emplace_back(seen.point.head<2>());
    return positions;
  };
  const VirtualScan seen = scanner_.scan(scan);
  const std::vector<Vector2> ground = from_above(seen.ground);
  boundary_.add_frame(from_above(seen.boundary), ground);
  tall_.add_frame(from_above(seen.tall), ground);
  return T_odom_body;
}

void LocalMapper::close_map() {
  LocalVectorMap map = frames_[frames_.size() / 2];
  const Pose2 T_grid_body = frames_.front().T_odom_body.inverse() * map.T_odom_body;
  map.layers = {boundary_.vectorise(T_grid_body), tall_.vectorise(T_grid_body)};
  if (config_.matcher != Matcher::simplified) map.raw = map.layers.all();
  for (Polylines2* layer : {&map.layers.boundaries, &map.layers.tall}) {
    for (Polyline2& line : *layer) line = simplified(line, config_.simplify_m);
  }
  maps_.push_back(std::move(map));
  boundary_ = tall_ = LocalGrid(config_);
  frames_.clear();
}

std::vector<LocalVectorMap> LocalMapper::finish() {
  if (!frames_.empty()) close_map();
  return std::move(maps_);
}

}  // namespace slamlab
