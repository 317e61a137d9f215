#include "sim/planning/exploration.h"

#include <numeric>
#include <queue>

#include "core/angles.h"
#include "core/error.h"
#include "core/random.h"
#include "sim/planning/floor_path.h"
#include "sim/planning/main_floor.h"

namespace slamlab {

namespace {

using Cells = std::vector<size_t>;

/// Rooms are seen from close by; larger floors from so far that a round stays a few hundred metres.
double sight_for(double area_m2) {
  constexpr double round_m = 350, least_m = 3, most_m = 100;
  return std::min(std::sqrt(area_m2) / 3, std::clamp(area_m2 / round_m, least_m, most_m));
}

/// Places all over a floor, and which of them have been seen.
class Coverage {
 public:
  Coverage(const ReachableFloor& floor, double sight_m) : map_(floor.map), sight_m_(sight_m) {
    constexpr size_t most_targets = 5000;
    Dice dice(0, "targets");
    const size_t stride = floor.cells.size() / most_targets + 1;
    for (size_t i = 0; i + stride <= floor.cells.size(); i += stride)
      targets_.push_back(floor.cells[i + dice.index_below(stride)]);
    for (const size_t cell : targets_) places_.push_back(map_.centre_of(cell));
    is_seen_.resize(targets_.size());
  }

  /// The targets that it would add.
  std::vector<uint32_t> new_from(size_t cell) const {
    const Vector3 eye = map_.centre_of(cell);
    std::vector<uint32_t> found;
    for (uint32_t i = 0; i < targets_.size(); ++i) {
      if (!is_seen_[i] && (places_[i] - eye).squaredNorm() <= sight_m_ * sight_m_ &&
          map_.is_in_sight(cell, targets_[i]))
        found.push_back(i);
    }
    return found;
  }
  void look_from(size_t cell) {
    for (const uint32_t target : new_from(cell)) is_seen_[target] = true;
  }
  double share() const {
    return 1.0 * std::count(is_seen_.begin(), is_seen_.end(), true) / is_seen_.size();
  }

 private:
  const FloorMap& map_;
  double sight_m_;
  Cells targets_;
  std::vector<Vector3> places_;
  std::vector<bool> is_seen_;
};

/// Greedy set cover among seeded places, which prefers those with room. A place's gain only falls,
/// so it is measured again only when it comes to the top.
Cells choose_viewpoints(const ReachableFloor& floor, Coverage coverage, double radius_m,
                        Cells chosen, uint64_t seed) {
  constexpr size_t candidates = 2500, most = 500;
  constexpr double enough = 0.96, ample_room_m = 0.5;
  const auto gain_at = [&](size_t cell) {
    return coverage.new_from(cell).size() *
           (0.3 + std::min(1.0, (floor.map.clearance_m(cell) - radius_m) / ample_room_m));
  };
  Dice dice(seed, "explore");
  std::priority_queue<std::pair<double, size_t>> open;
  for (size_t i = 0; i < candidates; ++i)
    open.emplace(INFINITY, floor.cells[dice.index_below(floor.cells.size())]);
  for (const size_t cell : chosen) coverage.look_from(cell);
  for (double share = 0;
       !open.empty() && chosen.size() < most && (share < enough || chosen.size() < 3);) {
    const size_t cell = open.top().second;
    open.pop();
    if (const double gain = gain_at(cell); gain > 0 && !open.empty() && gain < open.top().first) {
      open.emplace(gain, cell);
    } else if (gain > 0) {
      chosen.push_back(cell);
      coverage.look_from(cell);
      share = coverage.share();
    }
  }
  return chosen;
}

/// For each cell, the nearest of some sources over the floor, and how far it is. By Dijkstra.
struct VoronoiCells {
  std::vector<float> distance_m;
  std::vector<uint32_t> source;

  VoronoiCells(const FloorMap& map, const Cells& sources, double radius_m)
      : distance_m(map.size(), INFINITY), source(map.size()) {
    std::priority_queue<std::pair<float, size_t>, std::vector<std::pair<float, size_t>>,
                        std::greater<>>
        open;
    for (uint32_t i = 0; i < sources.size(); ++i) {
      open.emplace(distance_m[sources[i]] = 0, sources[i]);
      source[sources[i]] = i;
    }
    while (!open.empty()) {
      const auto [so_far_m, cell] = open.top();
      open.pop();
      if (so_far_m > distance_m[cell]) continue;
      for (const size_t next : map.neighbours(cell)) {
        const auto total_m =
            static_cast<float>(so_far_m + (map.centre_of(next) - map.centre_of(cell)).norm());
        if (map.clearance_m(next) < radius_m || total_m >= distance_m[next]) continue;
        source[next] = source[cell];
        open.emplace(distance_m[next] = total_m, next);
      }
    }
  }
};

/// Between viewpoints whose Voronoi cells touch, and by Floyd and Warshall between the others.
Eigen::MatrixXd distances_between(const ReachableFloor& floor, const Cells& viewpoints,
                                  double radius_m) {
  const VoronoiCells voronoi(floor.map, viewpoints, radius_m);
  const Eigen::Index count = std::ssize(viewpoints);
  Eigen::MatrixXd metres = Eigen::MatrixXd::Constant(count, count, INFINITY);
  metres.diagonal().setZero();
  for (const size_t cell : floor.cells) {
    for (const size_t next : floor.map.neighbours(cell)) {
      double& known_m = metres(voronoi.source[cell], voronoi.source[next]);
      known_m = std::min(known_m,
                         voronoi.distance_m[cell] + voronoi.distance_m[next] + floor.map.cell_m());
    }
  }
  for (Eigen::Index via = 0; via < count; ++via) {
    for (Eigen::Index to = 0; to < count; ++to)
      metres.col(to) = metres.col(to).array().min(metres.col(via).array() + metres(via, to));
  }
  return metres;
}

/// A SLAM system should start where even a LiDAR of short range sees enough to match scans.
void put_best_start_first(const FloorMap& map, const RayCaster& caster, Cells& viewpoints) {
  constexpr int directions = 36;
  constexpr double eye_m = 0.18, near_m = 3;
  const auto near_hits = [&](size_t cell) {
    const Vector3 eye = map.centre_of(cell) + Vector3(0, 0, eye_m);
    double hits = 0;
    for (int i = 0; i < directions; ++i) {
      const Vector3 way = rotation_from_rpy({0, 0, 2 * pi * i / directions}).col(0);
      if (const auto hit = caster.cast_at_solids(eye, eye + 10 * near_m * way))
        hits += hit->range_m < near_m ? 1 : 0.1;
    }
    return hits * std::min(1.0, map.clearance_m(cell));
  };
  std::iter_swap(viewpoints.begin(), std::ranges::max_element(viewpoints, {}, near_hits));
}

/// A short round that starts at the first: to the nearest each time, and then improved by 2-opt.
Cells order_into_round(const Cells& viewpoints, const Eigen::MatrixXd& metres) {
  std::vector<Eigen::Index> order(viewpoints.size());
  std::iota(order.begin(), order.end(), 0);
  for (auto next = order.begin() + 1; next != order.end(); ++next)
    std::iter_swap(next, std::ranges::min_element(next, order.end(), {}, [&](Eigen::Index i) {
                     return metres(*(next - 1), i);
                   }));
  order.push_back(0);
  for (bool has_improved = true; std::exchange(has_improved, false);) {
    for (auto first = order.begin() + 1; first + 1 != order.end(); ++first) {
      for (auto last = first + 1; last + 1 != order.end(); ++last) {
        const double saved_m = metres(*(first - 1), *first) + metres(*last, *(last + 1)) -
                               metres(*(first - 1), *last) - metres(*first, *(last + 1));
        if (!(saved_m > 1e-3)) continue;
        std::reverse(first, last + 1);
        has_improved = true;
      }
    }
  }
  Cells round;
  for (const Eigen::Index i : std::span(order).first(viewpoints.size()))
    round.push_back(viewpoints[i]);
  return round;
}

/// Once round; or, for a length, on and on until the way home makes up the rest.
std::vector<Waypoint> follow_round(const FloorMap& map, const Cells& round, double radius_m,
                                   double length_m) {
  // Ways over a grid are longer than the straight legs that replace them.
  constexpr double straightening = 0.95;
  std::vector<Waypoint> waypoints{{map.centre_of(round.front())}};
  double driven_m = 0;
  const auto add_leg = [&](const Cells& cells) {
    const size_t first = waypoints.size();
    add_corners(map, cells, radius_m, waypoints);
    waypoints.push_back({map.centre_of(cells.back())});
    for (size_t i = first; i < waypoints.size(); ++i)
      driven_m += (waypoints[i].position - waypoints[i - 1].position).norm();
  };
  const VoronoiCells home(map, length_m > 0 ? Cells{round.front()} : Cells(), radius_m);
  for (size_t leg = 0; length_m > 0 || leg < round.size(); ++leg) {
    Cells cells =
        find_cells(map, round[leg % round.size()], round[(leg + 1) % round.size()], radius_m);
    double ahead_m = 0;
    for (size_t i = 1; length_m > 0 && i < cells.size(); ++i) {
      ahead_m += (map.centre_of(cells[i]) - map.centre_of(cells[i - 1])).norm();
      if (driven_m + straightening * (ahead_m + home.distance_m[cells[i]]) < length_m) continue;
      cells.resize(i + 1);
      add_leg(cells);
      add_leg(find_cells(map, cells.back(), round.front(), radius_m));
      return waypoints;
    }
    add_leg(cells);
  }
  return waypoints;
}

double blind_share_of(const Trajectory& rows, const RayCaster& caster, double range_m) {
  constexpr size_t looks = 200;
  constexpr int directions = 72, least_hits = 4;
  double blind = 0;
  for (size_t look = 0; look < looks; ++look) {
    const Vector3 eye = rows.poses[look * rows.size() / looks] * Vector3(0, 0, 0.18);
    int hits = 0;
    for (int i = 0; i < directions; ++i)
      hits += caster.cast_segment(
                  eye, eye + range_m * rotation_from_rpy({0, 0, 2 * pi * i / directions}).col(0))
                  ? 1
                  : 0;
    blind += hits < least_hits ? 1 : 0;
  }
  return blind / looks;
}

/// A wall is as far away at the height of a knee as at that of a head, and furniture is not.
bool is_among_bare_walls(const Trajectory& rows, const RayCaster& caster) {
  constexpr size_t looks = 100, directions = 36;
  constexpr double knee_m = 0.4, head_m = 1.9, largest_room_m = 40, same_wall_m = 0.3,
                   least_walls = 0.75, most_furniture = 0.05;
  double walls = 0, furniture = 0;
  for (size_t look = 0; look < looks; ++look) {
    const Vector3 foot = rows.poses[look * rows.size() / looks].translation();
    for (size_t i = 0; i < directions; ++i) {
      const Vector3 way = rotation_from_rpy({0, 0, 2 * pi * i / directions}).col(0);
      const auto range_m = [&](double height_m) {
        const Vector3 eye = foot + Vector3(0, 0, height_m);
        const auto hit = caster.cast_segment(eye, eye + largest_room_m * way);
        return hit ? hit->range_m : largest_room_m;
      };
      const double high_m = range_m(head_m);
      if (high_m >= largest_room_m) continue;
      ++walls;
      furniture += range_m(knee_m) < high_m - same_wall_m ? 1 : 0;
    }
  }
  return walls >= least_walls * looks * directions && furniture <= most_furniture * walls;
}

}  // namespace

Exploration explore_floor(const Scene& scene, const Vehicle& vehicle, const ExplorationWish& wish) {
  if (vehicle.drive == Drive::ackermann)
    throw InputError(
        "--explore needs a vehicle that turns on the spot; give a steered one --via points, or "
        "roads");
  const RayCaster caster(
      scene, scene.objects.empty() ? Vector3(0, 0, 0) : Vector3(bounds_of(scene).center()));
  const ReachableFloor floor = find_main_floor(scene, caster, vehicle, wish.start);
  Exploration result{.area_m2 = floor.area_m2(), .sight_m = sight_for(floor.area_m2())};
  Coverage coverage(floor, result.sight_m);
  Cells viewpoints =
      choose_viewpoints(floor, coverage, vehicle.radius_m,
                        wish.start ? Cells{floor.map.cell_of(*wish.start)} : Cells(), wish.seed);
  if (viewpoints.size() < 2) throw InputError("the vehicle has no room to move from its start");
  if (!wish.start) put_best_start_first(floor.map, caster, viewpoints);
  const Cells round =
      order_into_round(viewpoints, distances_between(floor, viewpoints, vehicle.radius_m));

  Vehicle driven = vehicle;
  if (result.is_outdoors())
    driven.max_speed_mps = wish.outdoor_speed_mps.value_or(vehicle.max_speed_mps);
  result.rows = drive_over_floor(
      floor.map, caster, follow_round(floor.map, round, vehicle.radius_m, wish.length_m), driven);
  const std::vector<double> lengths_m = result.rows.path_lengths_m();
  double next_look_m = 0;
  for (size_t i = 0; i < lengths_m.size(); ++i) {
    if (lengths_m[i] < next_look_m) continue;
    coverage.look_from(floor.map.cell_of(result.rows.poses[i].translation()));
    next_look_m = lengths_m[i] + result.sight_m / 10;
  }
  result.blind_share = blind_share_of(result.rows, caster, wish.lidar_range_m);
  result.is_bare_building = !result.is_outdoors() && is_among_bare_walls(result.rows, caster);
  result.seen_share = coverage.share();
  return result;
}

}  // namespace slamlab
