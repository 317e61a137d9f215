#include "sim/motion/road/lane_graph.h"

#include <algorithm>
#include <map>
#include <queue>
#include "core/error.h"

namespace slamlab {

namespace {

constexpr double lane_change_cost_m = 30;

/// A point of a piece's course.
struct LanePlace {
  size_t piece;
  size_t point;
};

struct LaneRoute {
  std::vector<size_t> pieces;
  size_t first_point = 0;  ///< In the first piece.
  size_t last_point = 0;   ///< In the last.
};

/// For each piece, the length of the longest way from its start, or with `home` that of the
/// shortest way to home's start. Infinite where it has no end, or there is none.
std::vector<double> distances_m(const LaneGraph& graph, std::optional<size_t> home) {
  std::vector<double> distance_m(graph.size(), INFINITY);
  for (bool has_changed = true; std::exchange(has_changed, false);) {
    for (size_t i = 0; i < graph.size(); ++i) {
      double onward_m = home ? INFINITY : 0;
      for (const size_t next : graph[i].next)
        onward_m =
            home ? std::min(onward_m, distance_m[next]) : std::max(onward_m, distance_m[next]);
      const double total_m = i == home ? 0 : graph[i].length_m + onward_m;
      if (total_m < std::exchange(distance_m[i], total_m)) has_changed = true;
    }
  }
  return distance_m;
}

class LaneRouter {
 public:
  LaneRouter(const LaneGraph& graph, const RouteWish& wish, Dice& dice)
      : graph_(graph), wish_(wish), dice_(dice), reach_m_(distances_m(graph, std::nullopt)) {
    for (const Vector3& point : wish.via) via_.push_back(places_near(point));
  }

  /// Of some tries from each possible start, the one whose length is nearest to the wish.
  Course plan() {
    std::optional<LaneRoute> best;
    const auto miss_m = [&](const LaneRoute& route) {
      const double over_m = length_of(route) - wish_.length_m;
      return wish_.is_loop || wish_.length_m == 0 ? std::abs(over_m) : std::max(0.0, -over_m);
    };
    int found = 0;
    for (const LanePlace& start : starts()) {
      for (int attempt = 0; attempt < (wish_.is_loop && wish_.length_m > 0 ? 8 : 1); ++attempt) {
        const std::optional<LaneRoute> route = plan_from(start);
        if (!route) break;
        if (!best || miss_m(*route) < miss_m(*best)) best = route;
        ++found;
      }
      if (best && via_.empty() &&
          (wish_.length_m == 0 || miss_m(*best) <= (wish_.is_loop ? 0.02 * wish_.length_m : 0) ||
           (wish_.is_loop && found > 200)))
        break;
    }
    if (!best) throw InputError("found no route that {}", obstacle_);
    return course_of(*best);
  }

 private:
  std::vector<LanePlace> places_near(const Vector3& point) const {
    std::multimap<double, LanePlace> by_distance;
    for (size_t i = 0; i < graph_.size(); ++i) {
      const auto distance_m = [&](const CoursePoint& other) {
        const Vector3 offset = other.position - point;
        return std::isnan(point.z()) ? offset.head<2>().norm() : offset.norm();
      };
      const auto nearest = std::ranges::min_element(graph_[i].course, {}, distance_m);
      by_distance.emplace(distance_m(*nearest) + (graph_[i].changes_lane ? 0.2 : 0),
                          LanePlace{i, static_cast<size_t>(nearest - graph_[i].course.begin())});
    }
    const double nearest_m = by_distance.begin()->first;
    if (nearest_m > 30)
      throw InputError("--via {},{}: is {:.0f} m from the nearest lane, expected at most 30 m",
                       point.x(), point.y(), nearest_m);
    std::vector<LanePlace> places;
    for (auto near = by_distance.begin(); near != by_distance.upper_bound(nearest_m + 0.3); ++near)
      places.push_back(near->second);
    return places;
  }

  std::vector<LanePlace> starts() {
    if (!via_.empty()) return via_.front();
    std::multimap<double, size_t> shuffled;
    for (size_t i = 0; i < graph_.size(); ++i) {
      if (!graph_[i].changes_lane)
        shuffled.emplace(dice_.uniform() + (graph_[i].is_in_junction() ? 2 : 0) +
                             (graph_[i].length_m < 10 ? 1 : 0),
                         i);
    }
    std::vector<LanePlace> places;
    places.reserve(shuffled.size());
    for (const auto& entry : shuffled) places.push_back({entry.second, 0});
    return places;
  }

  std::optional<LaneRoute> plan_from(const LanePlace& start) {
    LaneRoute route{{start.piece}, start.point, start.point};
    const auto give_up = [&](std::string obstacle) {
      obstacle_ = std::move(obstacle);
      return std::nullopt;
    };
    for (size_t i = 1; i < via_.size(); ++i) {
      if (!go_to(via_[i], route))
        return give_up(fmt::format(
            "reaches {},{} in the direction of its lane; try another lane, or a point further on",
            wish_.via[i].x(), wish_.via[i].y()));
    }
    if (!wish_.turns.empty() && !take_turns(route))
      return give_up("takes these turns; try fewer, or another start with --via");
    if (wish_.length_m > 0) wander(route);
    if (wish_.is_loop && !go_to({start}, route))
      return give_up("returns to its start; the roads may have no loop");
    return route;
  }

  /// Dijkstra's search over pieces and the number of `turns` taken. It adds at least one piece.
  template <typename Goal>
  bool extend(LaneRoute& route, const std::vector<Turn>& turns, const Goal& is_goal) const {
    using State = std::pair<size_t, size_t>;
    using Entry = std::tuple<double, State, State>;
    constexpr State before_start{SIZE_MAX, 0};
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> open;
    std::map<State, State> previous;
    const auto expand = [&](double cost_m, const State& state, const State& name) {
      const LanePiece& from = graph_[state.first];
      for (const size_t next : from.next) {
        const LanePiece& to = graph_[next];
        const bool chooses = state.second < turns.size() && to.is_in_junction() &&
                             to.road->junction != from.road->junction;
        if (chooses && to.turn != turns[state.second]) continue;
        open.emplace(cost_m + to.length_m + (to.changes_lane ? lane_change_cost_m : 0),
                     State{next, state.second + (chooses ? 1 : 0)}, name);
      }
    };
    expand(0, {route.pieces.back(), 0}, before_start);
    while (!open.empty()) {
      const auto [cost_m, state, parent] = open.top();
      open.pop();
      if (!previous.emplace(state, parent).second) continue;
      if (state.second == turns.size() && is_goal(state.first)) {
        const auto known = std::ssize(route.pieces);
        for (State step = state; step != before_start; step = previous.at(step))
          route.pieces.push_back(step.first);
        std::reverse(route.pieces.begin() + known, route.pieces.end());
        route.last_point = graph_[state.first].course.size() - 1;
        return true;
      }
      expand(cost_m, state, state);
    }
    return false;
  }

  bool go_to(const std::vector<LanePlace>& places, LaneRoute& route) const {
    const auto place_on = [&](size_t piece) {
      return std::ranges::find(places, piece, &LanePlace::piece);
    };
    const auto here = place_on(route.pieces.back());
    const bool is_ahead = here != places.end() && here->point > route.last_point;
    if (!is_ahead &&
        !extend(route, {}, [&](size_t piece) { return place_on(piece) != places.end(); }))
      return false;
    route.last_point = place_on(route.pieces.back())->point;
    return true;
  }

  bool take_turns(LaneRoute& route) const {
    return extend(route, wish_.turns, [&](size_t piece) {
      return !graph_[piece].is_in_junction() && graph_[piece].ends_road;
    });
  }

  /// Prefers lanes that it has driven least, and keeps out of dead ends while it can.
  void wander(LaneRoute& route) {
    const std::vector<double> home_m = wish_.is_loop ? distances_m(graph_, route.pieces.front())
                                                     : std::vector<double>(graph_.size());
    std::vector<int> visits(graph_.size());
    if (length_of(route) >= wish_.length_m) return;
    const auto run_to_end = [&] {
      route.last_point = graph_[route.pieces.back()].course.size() - 1;
    };
    run_to_end();
    for (double left_m = wish_.length_m - length_of(route); left_m > 0;) {
      std::pair<double, size_t> best{INFINITY, 0};
      for (const size_t next : graph_[route.pieces.back()].next) {
        const double cost = 1e3 * std::max(0.0, left_m - reach_m_[next]) +
                            (graph_[next].changes_lane ? 1e3 : 0) + std::min(visits[next], 100) +
                            dice_.uniform(0, 1.5);
        const double loop_m = next == route.pieces.front() ? graph_[next].length_m : home_m[next];
        if (!wish_.is_loop || loop_m < left_m) best = std::min(best, {cost, next});
      }
      if (std::isinf(best.first)) break;
      route.pieces.push_back(best.second);
      ++visits[best.second];
      left_m -= std::max(graph_[best.second].length_m, 1e-3);
      run_to_end();
    }
    if (wish_.is_loop) return;
    while (route.last_point > 1 && length_of(route) > wish_.length_m + 0.5) --route.last_point;
  }

  double length_of(const LaneRoute& route) const {
    const auto up_to = [&](size_t piece, size_t point) {
      return graph_[piece].length_m * point / (graph_[piece].course.size() - 1);
    };
    double length_m = up_to(route.pieces.back(), route.last_point) -
                      up_to(route.pieces.front(), route.first_point);
    for (size_t i = 0; i + 1 < route.pieces.size(); ++i)
      length_m += graph_[route.pieces[i]].length_m;
    return length_m;
  }

  Course course_of(const LaneRoute& route) const {
    Course course;
    for (size_t i = 0; i < route.pieces.size(); ++i) {
      const Course& piece = graph_[route.pieces[i]].course;
      const size_t end = i + 1 < route.pieces.size() ? piece.size() : route.last_point + 1;
      for (size_t k = i == 0 ? route.first_point : 0; k < end; ++k) {
        // Pieces share their ends, and may overlap a little.
        if (course.empty() ||
            (piece[k].position - course.back().position).cross(piece[k].left).z() > 1e-3)
          course.push_back(piece[k]);
      }
    }
    if (course.size() < 2) throw InputError("the route has no length");
    return course;
  }

  const LaneGraph& graph_;
  const RouteWish& wish_;
  Dice& dice_;
  std::vector<double> reach_m_;
  std::vector<std::vector<LanePlace>> via_;
  std::string obstacle_ = "has a start";
};

}  // namespace

Course plan_lane_route(const LaneGraph& graph, const RouteWish& wish, Dice& dice) {
  if (graph.empty()) throw InputError("the roads have no lane of the type 'driving'");
  return LaneRouter(graph, wish, dice).plan();
}

}  // namespace slamlab
