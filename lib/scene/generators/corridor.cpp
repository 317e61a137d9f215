#include "scene/generators/corridor.h"

#include "motion/motion.h"
#include "scene/generators/footprint.h"

namespace slamlab {

void Corridor::add(const Motion& path) {
  constexpr double step_s = 0.1, places_per_reach = 30;
  const double spacing_m = reach_m_ / places_per_reach;
  const auto add_place = [&](const Vector3& place) {
    cells_.emplace(cell_key(place.x(), place.y(), reach_m_), places_.size());
    places_.push_back(place);
  };
  const Trajectory rows = path.sampled(step_s);
  add_place(rows.poses.front().translation());
  for (const Pose& pose : rows.poses) {
    while ((pose.translation() - places_.back()).norm() > spacing_m)
      add_place(places_.back() + spacing_m * (pose.translation() - places_.back()).normalized());
  }
  add_place(rows.poses.back().translation());
}

bool Corridor::reaches(const Vector3& point,
                       const std::function<bool(const Vector3&)>& test) const {
  for (const double dx : {-reach_m_, 0.0, reach_m_}) {
    for (const double dy : {-reach_m_, 0.0, reach_m_}) {
      for (auto [near, last] =
               cells_.equal_range(cell_key(point.x() + dx, point.y() + dy, reach_m_));
           near != last; ++near) {
        const Vector3& place = places_[near->second];
        if ((place - point).head<2>().norm() < reach_m_ && (!test || test(place))) return true;
      }
    }
  }
  return false;
}

}  // namespace slamlab
