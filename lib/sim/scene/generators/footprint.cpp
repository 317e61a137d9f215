#include "sim/scene/generators/footprint.h"
#include "sim/motion/motion.h"

namespace slamlab {

namespace {

constexpr double footprint_cell_m = 4;

}  // namespace

uint64_t cell_key(double x, double y, double size_m) {
  const auto index = [&](double value) {
    return static_cast<uint64_t>(static_cast<int64_t>(std::floor(value / size_m)));
  };
  return (index(x) << 32) + index(y);
}

void Footprint::add(const Corners& corners, LaneUse use) {
  const Vector3 low =
      (corners[0].cwiseMin(corners[1]).cwiseMin(corners[2]) / footprint_cell_m).array().floor();
  const Vector3 span =
      corners[0].cwiseMax(corners[1]).cwiseMax(corners[2]) / footprint_cell_m - low;
  for (int i = 0; i <= span.x(); ++i) {
    for (int k = 0; k <= span.y(); ++k)
      cells_[cell_key(low.x() + i, low.y() + k, 1)].push_back(
          static_cast<uint32_t>(patches_.size()));
  }
  patches_.push_back({corners, use});
}

template <typename Visit>
void Footprint::for_each_patch_at(const Vector3& point, double reach_m, const Visit& visit) const {
  const auto cell = cells_.find(cell_key(point.x(), point.y(), footprint_cell_m));
  if (cell == cells_.end()) return;
  for (const uint32_t index : cell->second) {
    const std::optional<double> height_m = height_on(patches_[index].corners, point);
    if (height_m && std::abs(*height_m - point.z()) <= reach_m)
      visit(patches_[index].use, height_m);
  }
}

std::optional<LaneUse> Footprint::use_at(const Vector3& point, double reach_m) const {
  std::optional<LaneUse> use;
  for_each_patch_at(point, reach_m, [&](LaneUse own, std::optional<double> /*height_m*/) {
    use = std::min(use.value_or(LaneUse::verge), own);
  });
  return use;
}

std::optional<double> Footprint::height_at(const Vector3& point) const {
  constexpr double reach_m = 2.5;
  std::optional<double> highest_m;
  for_each_patch_at(point, reach_m, [&](LaneUse /*use*/, std::optional<double> height_m) {
    highest_m = std::max(highest_m, height_m);
  });
  return highest_m;
}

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
