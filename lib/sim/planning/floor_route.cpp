#include "sim/planning/floor_route.h"

#include <queue>
#include "core/error.h"
#include "core/log.h"
#include "sim/motion/waypoints.h"
#include "sim/planning/floor_map.h"
#include "sim/planning/ground.h"

namespace slamlab {

namespace {

/// Beyond the vehicle's radius, it keeps this much room where it can.
constexpr double comfort_m = 0.5;

Eigen::AlignedBox3d region_of(const Scene& scene, const std::vector<Vector3>& via) {
  Eigen::AlignedBox3d points, world;
  for (const Vector3& point : via) points.extend(point);
  for (const SceneObject& object : scene.objects) world.extend(bounds_of(object));
  const double detour_m = std::max(40.0, points.sizes().maxCoeff() / 2);
  const Eigen::AlignedBox3d near(points.min().array() - detour_m, points.max().array() + detour_m);
  const Eigen::AlignedBox3d region = world.extend(points).intersection(near);
  return {region.min().array() - 2, region.max().array() + 2};
}

/// A*, on which the way costs more the less room it has. Empty when there is none.
std::vector<size_t> find_cells(const FloorMap& map, size_t from, size_t to, double radius_m) {
  const auto distance_m = [&](size_t a, size_t b) {
    return (map.centre_of(a) - map.centre_of(b)).norm();
  };
  std::vector<double> costs(map.size(), INFINITY);
  std::vector<size_t> onward(map.size());
  using Entry = std::tuple<double, double, size_t>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  open.emplace(0, costs[to] = 0, to);
  while (!open.empty()) {
    const auto [estimate, cost, cell] = open.top();
    open.pop();
    if (cell == from) break;
    if (cost > costs[cell]) continue;
    for (const size_t next : map.neighbours(cell)) {
      if (map.clearance_m(next) < radius_m) continue;
      const double tightness = std::max(0.0, 1 - (map.clearance_m(next) - radius_m) / comfort_m);
      const double total = cost + distance_m(cell, next) * (1 + 5 * tightness * tightness);
      if (total >= costs[next]) continue;
      onward[next] = cell;
      open.emplace(total + distance_m(next, from), costs[next] = total, next);
    }
  }
  if (std::isinf(costs[from])) return {};
  std::vector<size_t> cells{from};
  while (cells.back() != to) cells.push_back(onward[cells.back()]);
  return cells;
}

double clearance_along_m(const FloorMap& map, const Vector3& from, const Vector3& to) {
  const int steps = 1 + static_cast<int>(2 * (to - from).norm() / map.cell_m());
  double least_m = INFINITY;
  for (int step = 0; step <= steps; ++step)
    least_m = std::min(least_m, map.clearance_m(map.cell_of(from + (to - from) * step / steps)));
  return least_m;
}

/// Adds the corners of straight legs that have about as much room as the cells that they replace.
void add_corners(const FloorMap& map, const std::vector<size_t>& cells, double radius_m,
                 std::vector<Waypoint>& waypoints) {
  const auto has_room = [&](size_t first, size_t last) {
    const Vector3 from = map.centre_of(cells[first]), to = map.centre_of(cells[last]);
    for (size_t i = first + 1; i < last; ++i) {
      const double wanted_m =
          std::min(map.clearance_m(cells[i]), radius_m + comfort_m / 2) - map.cell_m();
      if (map.clearance_m(map.cell_of(from + (to - from) * (i - first) / (last - first))) <
          wanted_m)
        return false;
    }
    return clearance_along_m(map, from, to) >= radius_m;
  };
  for (size_t first = 0; first + 1 < cells.size();) {
    size_t last = cells.size() - 1;
    while (last > first + 1 && !has_room(first, last)) last -= 1 + (last - first) / 50;
    if (last + 1 < cells.size()) waypoints.push_back({map.centre_of(cells[last])});
    first = last;
  }
}

std::vector<Waypoint> waypoints_through(const FloorMap& map, const std::vector<Vector3>& via,
                                        double radius_m) {
  constexpr double via_cut_m = 0.02;
  std::vector<Waypoint> waypoints;
  for (size_t i = 0; i < via.size(); ++i) {
    const size_t cell = map.cell_of(via[i]);
    if (std::isnan(map.centre_of(cell).z()))
      throw InputError("--via {},{}: has no floor that joins the start's without a step",
                       via[i].x(), via[i].y());
    if (map.clearance_m(cell) < radius_m)
      throw InputError(
          "--via {},{}: has {:.2f} m of free floor around it, and the vehicle needs {:g} m; move "
          "it, or lower motion.vehicle.radius_m",
          via[i].x(), via[i].y(), std::max(0.0, map.clearance_m(cell)), radius_m);
    if (i > 0) {
      const std::vector<size_t> cells = find_cells(map, map.cell_of(via[i - 1]), cell, radius_m);
      if (cells.empty())
        throw InputError("found no way from {},{} to {},{} for a vehicle of radius {:g} m",
                         via[i - 1].x(), via[i - 1].y(), via[i].x(), via[i].y(), radius_m);
      add_corners(map, cells, radius_m, waypoints);
    }
    waypoints.push_back(
        {.position = {via[i].x(), via[i].y(), map.centre_of(cell).z()}, .corner_cut_m = via_cut_m});
  }
  for (size_t i = 1; i + 1 < waypoints.size(); ++i) {
    const auto spare_m = [&](size_t other) {
      return clearance_along_m(map, waypoints[i].position, waypoints[other].position) - radius_m;
    };
    waypoints[i].corner_cut_m =
        std::clamp(std::min(spare_m(i - 1), spare_m(i + 1)), 0.0, waypoints[i].corner_cut_m);
  }
  return waypoints;
}

}  // namespace

Trajectory plan_floor_route(const Scene& scene, const std::vector<Vector3>& via,
                            const Vehicle& vehicle) {
  const RayCaster caster(scene, via.front());
  const FloorMap map(scene, caster, region_of(scene, via), via.front(), vehicle.height_m);
  std::vector<Waypoint> waypoints = waypoints_through(map, via, vehicle.radius_m);
  const double start_m = std::round(waypoints.front().position.z() * 1e4) / 1e4;
  for (Waypoint& waypoint : waypoints) waypoint.position.z() = start_m;
  Trajectory rows = drive_through(waypoints, vehicle, "the route");

  for (const Vector3& point : via) {
    const auto miss_m = [&](const Pose& pose) {
      return (pose.translation() - point).head<2>().norm();
    };
    if (const double least_m = miss_m(std::ranges::min(rows.poses, {}, miss_m)); least_m > 0.15)
      log::warn("the vehicle's turning radius keeps it {:.2f} m from {},{}", least_m, point.x(),
                point.y());
  }
  bool is_level = true;
  for (const Pose& pose : rows.poses) {
    const size_t cell = map.cell_of(pose.translation());
    if (map.clearance_m(cell) < vehicle.radius_m - map.cell_m())
      throw InputError(
          "the vehicle cannot turn tightly enough at {}; move the points, or lower "
          "motion.vehicle.min_turn_radius_m",
          format_position(pose.translation()));
    is_level &= std::abs(map.centre_of(cell).z() - start_m) < 0.005;
  }
  if (is_level) return rows;
  return follow_ground(Motion::through(rows), {1.4 * vehicle.radius_m, 1.4 * vehicle.radius_m, 0},
                       caster)
      .sampled(0.02);
}

}  // namespace slamlab
