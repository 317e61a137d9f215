#include "slam/registration/knot_path.h"

namespace slamlab {

KnotPath::KnotPath(std::vector<Knot> knots) : knots_(std::move(knots)) {
  for (size_t i = 1; i < knots_.size(); ++i) {
    turns_.push_back(rotation_log(knots_[i].T_map_lidar.linear() *
                                  knots_[i - 1].T_map_lidar.linear().transpose()));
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
  return make_pose(Matrix3(rotation_exp(fraction * turns_[i]) * from.linear()),
                   from.translation() + fraction * step);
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
    observations.push_back(
        {T_map_lidar * Vector3(point.position.x, point.position.y, point.position.z),
         T_map_lidar.translation()});
  }
  return observations;
}

}  // namespace slamlab
