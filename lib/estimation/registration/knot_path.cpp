#include "estimation/registration/knot_path.h"

namespace slamlab {

KnotPath::KnotPath(std::vector<Knot> knots) : knots_(std::move(knots)) {
  for (size_t i = 1; i < knots_.size(); ++i) {
    const Matrix3 from = knots_[i - 1].T_map_lidar.linear();
    const Vector3 turn = rotation_log(knots_[i].T_map_lidar.linear() * from.transpose());
    const Matrix3 K = skew(turn.normalized());
    turns_.push_back({turn.norm(), K * from, K * K * from});
  }
}

KnotPath::Place KnotPath::place_of(double time_s) const {
  const size_t i =
      std::ranges::upper_bound(knots_.begin() + 1, knots_.end() - 1, time_s, {}, &Knot::time_s) -
      knots_.begin() - 1;
  return {i, (time_s - knots_[i].time_s) / (knots_[i + 1].time_s - knots_[i].time_s)};
}

Pose KnotPath::pose_at(double time_s) const {
  const auto [i, fraction] = place_of(time_s);
  const Pose& from = knots_[i].T_map_lidar;
  const Vector3 step = knots_[i + 1].T_map_lidar.translation() - from.translation();
  const double angle = fraction * turns_[i].angle_rad;
  return make_pose(Matrix3(from.linear() + std::sin(angle) * turns_[i].KR +
                           (1 - std::cos(angle)) * turns_[i].KKR),
                   from.translation() + fraction * step);
}

KnotPath KnotPath::continued(double later_s, double begin_s, double end_s) const {
  // Lets the motion bend within a sweep, as it does in the hand or on rough ground.
  constexpr int segments_per_sweep = 3;
  std::vector<Knot> knots(knots_.end() - 2, knots_.end());
  for (Knot& knot : knots) knot.time_s -= later_s;
  const KnotPath steady(knots);
  const auto add_knot = [&](double time_s) { knots.push_back({time_s, steady.pose_at(time_s)}); };

  const double sweep_s = end_s - begin_s;
  const bool is_instant = sweep_s < 1e-3;
  if (!is_instant && begin_s - knots.back().time_s > sweep_s / 2) add_knot(begin_s);
  const double from_s = knots.back().time_s;
  const int segments = is_instant ? 1 : segments_per_sweep;
  for (int i = 1; i <= segments; ++i) add_knot(from_s + (end_s - from_s) * i / segments);
  return KnotPath(std::move(knots));
}

std::vector<Observation> KnotPath::deskew(std::span<const ScanPoint> points) const {
  // A pose serves the points of one firing, and those of the next few microseconds.
  constexpr float together_s = 2e-5F;
  std::vector<Observation> observations;
  observations.reserve(points.size());
  Pose T_map_lidar = Pose::Identity();
  float posed_at_s = INFINITY;
  for (const ScanPoint& point : points) {
    if (std::abs(point.time_s - posed_at_s) > together_s)
      T_map_lidar = pose_at(posed_at_s = point.time_s);
    observations.push_back({T_map_lidar * position_of(point), T_map_lidar.translation()});
  }
  return observations;
}

}  // namespace slamlab
