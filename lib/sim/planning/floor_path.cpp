#include "sim/planning/floor_path.h"

#include <queue>

#include "core/error.h"
#include "sim/planning/ground.h"

namespace slamlab {

namespace {

/// Beyond the vehicle's radius, it keeps this much room where it can.
constexpr double comfort_m = 0.5;

/// A*. `cost_of` gives what a metre costs in a cell, at least 1, or infinity.
template <typename Cost>
std::vector<size_t> cheapest_cells(const FloorMap& map, size_t from, size_t to,
                                   const Cost& cost_of) {
  const auto distance_m = [&](size_t a, size_t b) {
    const Vector3 way = map.centre_of(a) - map.centre_of(b);
    return std::isnan(way.z()) ? way.head<2>().norm() : way.norm();
  };
  std::vector<double> costs(map.size(), INFINITY);
  std::vector<size_t> next_cell(map.size());
  using Entry = std::tuple<double, double, size_t>;
  std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
  open.emplace(0, costs[to] = 0, to);
  while (!open.empty()) {
    const auto [estimate, cost, cell] = open.top();
    open.pop();
    if (cell == from) break;
    if (cost > costs[cell]) continue;
    for (const size_t next : map.neighbours(cell)) {
      const double total = cost + distance_m(cell, next) * cost_of(next);
      if (total >= costs[next]) continue;
      next_cell[next] = cell;
      open.emplace(total + distance_m(next, from), costs[next] = total, next);
    }
  }
  if (std::isinf(costs[from])) return {};
  std::vector<size_t> cells{from};
  while (cells.back() != to) cells.push_back(next_cell[cells.back()]);
  return cells;
}

double clearance_along_m(const FloorMap& map, const Vector3& from, const Vector3& to) {
  const int steps = 1 + static_cast<int>(2 * (to - from).norm() / map.cell_m());
  double least_m = INFINITY;
  for (int step = 0; step <= steps; ++step)
    least_m = std::min(least_m, map.clearance_m(map.cell_of(from + (to - from) * step / steps)));
  return least_m;
}

}  // namespace

std::vector<size_t> find_cells(const FloorMap& map, size_t from, size_t to, double radius_m) {
  return cheapest_cells(map, from, to, [&](size_t cell) -> double {
    if (map.clearance_m(cell) < radius_m) return INFINITY;
    const double tightness = std::max(0.0, 1 - (map.clearance_m(cell) - radius_m) / comfort_m);
    return 1 + 5 * tightness * tightness;
  });
}

std::string describe_blockage(const FloorMap& map, size_t from, size_t to, double radius_m) {
  // A long detour to a door that is too narrow is cheaper than a step through a wall.
  constexpr double cost_of_squeezing = 1e3, cost_of_passing_through = 1e6;
  const std::vector<size_t> cells = cheapest_cells(map, from, to, [&](size_t cell) -> double {
    if (map.is_rim(cell)) return INFINITY;
    const double room_m = map.clearance_m(cell);
    return 1 + (room_m < map.cell_m() / 2
                    ? cost_of_passing_through
                    : cost_of_squeezing * std::max(0.0, 1 - room_m / radius_m));
  });
  if (cells.empty()) return "it lies beyond the floor";
  const size_t worst =
      std::ranges::min(cells, {}, [&](size_t cell) { return map.clearance_m(cell); });
  const Vector3 place = map.centre_of(worst);
  if (map.clearance_m(worst) < map.cell_m() / 2)
    return fmt::format("it is closed off at {:.2f},{:.2f} by {}", place.x(), place.y(),
                       map.obstacle_near(worst));
  return fmt::format(
      "the best way is about {:.2f} m wide at {:.2f},{:.2f}, beside {}, and has to be {:.2f} m",
      2 * (map.clearance_m(worst) + map.cell_m() / 2), place.x(), place.y(),
      map.obstacle_near(worst), 2 * radius_m + 2 * map.cell_m());
}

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

Trajectory drive_over_floor(const FloorMap& map, const RayCaster& caster,
                            std::vector<Waypoint> waypoints, const Vehicle& vehicle) {
  const double radius_m = vehicle.radius_m;
  for (size_t i = 1; i + 1 < waypoints.size(); ++i) {
    const auto spare_m = [&](size_t other) {
      return clearance_along_m(map, waypoints[i].position, waypoints[other].position) - radius_m;
    };
    waypoints[i].corner_cut_m =
        std::clamp(std::min(spare_m(i - 1), spare_m(i + 1)), 0.0, waypoints[i].corner_cut_m);
  }
  const double start_m = std::round(waypoints.front().position.z() * 1e4) / 1e4;
  for (Waypoint& waypoint : waypoints) waypoint.position.z() = start_m;
  Trajectory rows = drive_through(waypoints, vehicle, "the route");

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
  return follow_ground(Motion::through(rows), Stance::within(vehicle.radius_m), caster)
      .sampled(0.02);
}

}  // namespace slamlab
