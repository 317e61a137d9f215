#include "slam/registration/knot_path.h"

namespace slamlab {

KnotPath::KnotPath(std::vector<Knot> knots) : knots_(std::move(knots)) {
  for (size_t i = 1; i < knots_.size(); ++i) {
    turns_.push_back(rotation_log(knots_[i].T_map_lidar.linear() *
                                  knots_[i - 1].T_map_lidar.linear().transpose()));
  }
}

KnotPath::Place KnotPath::place_of(double time_s) const {
  size_t i = turns_.size() - 1;
  while (i > 0 && time_s < knots_[i].time_s) --i;
  return {i, (time_s - knots_[i].time_s) / (knots_[i + 1].time_s - knots_[i].time_s)};
}

Pose KnotPath::pose_at(double time_s) const {
  const auto [i, fraction] = place_of(time_s);
  const Pose& from = knots_[i].T_map_lidar;
  const Vector3 step = knots_[i + 1].T_map_lidar.translation() - from.translation();
  return make_pose(Matrix3(rotation_exp(fraction * turns_[i]) * from.linear()),
                   from.translation() + fraction * step);
}

Observation KnotPath::deskew(const ScanPoint& point) const {
  const Pose T_map_lidar = pose_at(point.time_s);
  return {T_map_lidar * Vector3(point.position.x, point.position.y, point.position.z),
          T_map_lidar.translation()};
}

std::vector<Observation> KnotPath::deskew(std::span<const ScanPoint> points) const {
  std::vector<Observation> observations;
  observations.reserve(points.size());
  for (const ScanPoint& point : points) observations.push_back(deskew(point));
  return observations;
}

}  // namespace slamlab
