#include "sim/planning/floor_map.h"

#include <fmt/core.h>
#include <deque>
#include <numeric>
#include "core/text.h"
#include "sim/planning/ground.h"

namespace slamlab {

namespace {

constexpr double max_cells = 1.5e6;

/// The floor is looked for this far above and below the largest step.
constexpr double probe_m = 0.15;

}  // namespace

FloorMap::FloorMap(const Scene& scene, const RayCaster& caster, const Eigen::AlignedBox3d& region,
                   const Vector3& start, double vehicle_height_m, double underside_m)
    : scene_(&scene),
      height_m_(vehicle_height_m),
      underside_m_(underside_m),
      first_(region.min()),
      cell_m_(std::max(0.05, std::sqrt(region.sizes().x() * region.sizes().y() / max_cells))),
      columns_(static_cast<size_t>(region.sizes().x() / cell_m_) + 3),
      rows_(static_cast<size_t>(region.sizes().y() / cell_m_) + 3),
      floor_m_(columns_ * rows_, NAN),
      clearance_m_(columns_ * rows_, 0),
      blockers_(columns_ * rows_, no_floor) {
  flood(caster, start);
  Eigen::AlignedBox3d space;
  for (size_t cell = 0; cell < size(); ++cell) {
    if (std::isnan(floor_m_[cell])) continue;
    if (std::ranges::any_of(scene.unmapped,
                            [&](const PlaceTest& holds) { return holds(centre_of(cell)); })) {
      blockers_[cell] = unmapped;
    } else {
      clearance_m_[cell] = INFINITY;
    }
    space.extend(centre_of(cell) + Vector3(-cell_m_, -cell_m_, underside_m))
        .extend(centre_of(cell) + Vector3(cell_m_, cell_m_, vehicle_height_m));
  }
  for (const SceneObject& object : scene.objects)
    for_each_triangle(object, 24, [&](const Corners& triangle, uint32_t surface) {
      block(triangle, surface, space);
    });
  measure_clearance();
}

size_t FloorMap::cell_of(const Vector3& point) const {
  const auto index = [&](int axis, size_t count) {
    return static_cast<size_t>(
        std::clamp(std::round((point[axis] - first_[axis]) / cell_m_), 0.0, count - 1.0));
  };
  return index(1, rows_) * columns_ + index(0, columns_);
}

std::array<size_t, 8> FloorMap::neighbours(size_t cell) const {
  const size_t south = cell - columns_, north = cell + columns_;
  return {cell - 1, south, cell + 1, north, south - 1, south + 1, north - 1, north + 1};
}

Vector3 FloorMap::centre_of(size_t cell) const {
  const size_t row = cell / columns_;
  return {first_.x() + cell_m_ * (cell % columns_), first_.y() + cell_m_ * row, floor_m_[cell]};
}

bool FloorMap::is_in_sight(size_t from, size_t to) const {
  Vector3 start = centre_of(from), way = centre_of(to) - start;
  way.z() = 0;
  const double length_m = way.norm();
  // Nothing is nearer to a place than its clearance, so the line is walked in steps of that.
  for (double along_m = 0; along_m < length_m;) {
    const double room_m = clearance_m_[cell_of(start + way * (along_m / length_m))];
    if (room_m < cell_m_ / 4) return false;
    along_m += std::max(room_m, cell_m_ / 2);
  }
  return true;
}

std::string FloorMap::obstacle_near(size_t cell) const {
  const uint32_t surface = blockers_[nearest_[cell]];
  if (surface == no_floor) return "a step or the floor's edge";
  if (surface == unmapped) return "what the plan does not show as free";
  const size_t index = scene_->object_of(surface);
  const SceneObject& object = scene_->objects[index];
  const std::string node =
      object.mesh ? object.mesh->parts[surface - object.first_surface].node : "";
  if (!object.name.empty()) return fmt::format("'{}'", printable(object.name));
  if (!node.empty()) return fmt::format("'{}'", printable(node.substr(node.rfind('/') + 1)));
  return fmt::format("object {}, which has no name", index);
}

void FloorMap::flood(const RayCaster& caster, const Vector3& start) {
  const double max_rise_m = 0.03 + 0.5 * cell_m_;
  const Vector3 reach(0, 0, max_rise_m + probe_m);
  const std::optional<double> ground_m = ground_near(caster, start);
  std::deque<size_t> open{cell_of(start)};
  floor_m_[open.front()] = ground_m.value_or(start.z());
  for (; !open.empty(); open.pop_front()) {
    const size_t cell = open.front();
    const std::array<size_t, 8> around = neighbours(cell);
    for (const size_t next : std::span(around).first<4>()) {
      if (is_rim(next) || !std::isnan(floor_m_[next])) continue;
      Vector3 level = centre_of(next);
      level.z() = floor_m_[cell];
      if (ground_m) {
        const auto hit = caster.cast_at_solids(level + reach, level - reach);
        if (!hit || std::abs(reach.z() - hit->range_m) > max_rise_m) continue;
        level.z() += reach.z() - hit->range_m;
      }
      floor_m_[next] = level.z();
      open.push_back(next);
    }
  }
  // A step that can be reached from both sides is still too high to take.
  std::vector<size_t> cliffs;
  for (size_t cell = columns_; cell < size(); ++cell) {
    if (std::abs(floor_m_[cell] - floor_m_[cell - 1]) > 2 * max_rise_m ||
        std::abs(floor_m_[cell] - floor_m_[cell - columns_]) > 2 * max_rise_m)
      cliffs.push_back(cell);
  }
  for (const size_t cell : cliffs) floor_m_[cell] = NAN;
}

/// Triangles are halved down to a cell's size, so that no wall or pole is too thin to be found.
void FloorMap::block(const Corners& triangle, uint32_t surface, const Eigen::AlignedBox3d& space) {
  const Eigen::AlignedBox3d box =
      Eigen::AlignedBox3d(triangle[0]).extend(triangle[1]).extend(triangle[2]);
  if (!box.intersects(space)) return;
  if (box.sizes().head<2>().maxCoeff() <= cell_m_) {
    const size_t cell = cell_of(box.center());
    if (box.max().z() > floor_m_[cell] + underside_m_ + cell_m_ / 2 &&
        box.min().z() < floor_m_[cell] + height_m_) {
      clearance_m_[cell] = 0;
      blockers_[cell] = surface;
    }
    return;
  }
  const auto span = [&](size_t i) {
    return (triangle[(i + 1) % 3] - triangle[i]).head<2>().squaredNorm();
  };
  const size_t longest = std::ranges::max(std::array<size_t, 3>{0, 1, 2}, {}, span);
  for (const size_t end : {longest, (longest + 1) % 3}) {
    Corners half = triangle;
    half[end] = (triangle[longest] + triangle[(longest + 1) % 3]) / 2;
    block(half, surface, space);
  }
}

void FloorMap::close_beyond(double reach_m) {
  const auto is_thing = [](uint32_t blocker) { return blocker < unmapped; };
  if (std::ranges::max(clearance_m_) < reach_m || std::ranges::none_of(blockers_, is_thing)) return;
  const std::vector<float> before_m = clearance_m_;
  for (size_t cell = 0; cell < size(); ++cell)
    clearance_m_[cell] = is_thing(blockers_[cell]) ? 0 : INFINITY;
  spread_distances();
  for (size_t cell = 0; cell < size(); ++cell)
    clearance_m_[cell] =
        before_m[cell] < -cell_m_ / 2 || clearance_m_[cell] > reach_m ? 0 : INFINITY;
  measure_clearance();
}

void FloorMap::measure_clearance() {
  spread_distances();
  // An obstacle may be anywhere in its cell, and so may the vehicle in its own.
  for (float& clearance_m : clearance_m_) clearance_m -= static_cast<float>(cell_m_);
}

/// Each cell takes over the nearest obstacle of its neighbours, in a sweep each way.
void FloorMap::spread_distances() {
  std::vector<uint32_t>& nearest = nearest_;
  nearest.resize(size());
  std::iota(nearest.begin(), nearest.end(), 0);
  const auto relax = [&](size_t cell) {
    if (clearance_m_[cell] == 0 || is_rim(cell)) return;
    for (const size_t other : neighbours(cell)) {
      const auto distance_m =
          static_cast<float>((centre_of(nearest[other]) - centre_of(cell)).head<2>().norm());
      if (std::isinf(clearance_m_[other]) || distance_m >= clearance_m_[cell]) continue;
      clearance_m_[cell] = distance_m;
      nearest[cell] = nearest[other];
    }
  };
  for (size_t cell = 0; cell < size(); ++cell) relax(cell);
  for (size_t cell = size(); cell-- > 0;) relax(cell);
}

}  // namespace slamlab
