#include "sim/motion/road/lane_graph.h"

#include <map>
#include "core/angles.h"

namespace slamlab {

namespace {

constexpr double min_lane_width_m = 1.5;
constexpr double min_change_length_m = 12;
constexpr double max_change_length_m = 50;

/// So much of a lane section as one change of lane takes.
struct Stretch {
  const LaneSection* section;
  double start_m;
  double end_m;
};

std::vector<Stretch> stretches_of(const Road& road) {
  std::vector<Stretch> stretches;
  for (const LaneSection& section : road.sections) {
    const int count =
        static_cast<int>(std::ceil((section.end_m - section.start_m) / max_change_length_m));
    const auto border_m = [&](int i) {
      return std::lerp(section.start_m, section.end_m, 1.0 * i / count);
    };
    for (int i = 0; i < count; ++i) stretches.push_back({&section, border_m(i), border_m(i + 1)});
  }
  return stretches;
}

Turn turn_along(const Road& road, bool is_forward) {
  const Vector3 first = road.T_world_section(road.sections.front().start_m).linear().col(0);
  const Vector3 last = road.T_world_section(road.sections.back().end_m).linear().col(0);
  const double turn_deg =
      to_degrees(std::atan2(first.cross(last).z(), first.dot(last))) * (is_forward ? 1 : -1);
  if (std::abs(turn_deg) > 160) return Turn::back;
  return std::abs(turn_deg) < 30 ? Turn::straight : turn_deg > 0 ? Turn::left : Turn::right;
}

bool runs_forward(const Road& road, const LaneSection& section, size_t lane) {
  return ((lane < section.right_count) != road.keeps_left) != section.lanes[lane].is_reversed;
}

/// Empty when the way would lead through a lane that is too narrow there.
std::optional<LanePiece> trace(const Road& road, const std::vector<Stretch>& stretches,
                               size_t index, size_t from, size_t to) {
  const Stretch& stretch = stretches[index];
  const LaneSection& section = *stretch.section;
  const double span_m = stretch.end_m - stretch.start_m;
  const bool is_forward = runs_forward(road, section, from);
  LanePiece piece{.changes_lane = from != to,
                  .road = &road,
                  .rank = is_forward ? index : stretches.size() - 1 - index,
                  .is_forward = is_forward,
                  .turn = turn_along(road, is_forward)};
  piece.ends_road = piece.rank + 1 == stretches.size();
  const auto fits = [](const std::vector<double>& edges, size_t lane) {
    return edges[lane + 1] - edges[lane] >= min_lane_width_m;
  };

  const int steps = static_cast<int>(std::ceil(span_m / 0.5));
  for (int step = 0; step <= steps; ++step) {
    const double x = 1.0 * step / steps, share = x * x * (3 - 2 * x);
    const double s_m = is_forward ? stretch.start_m + x * span_m : stretch.end_m - x * span_m;
    const std::vector<double> edges = road.edges(section, s_m);
    if ((share < 0.2 && !fits(edges, from)) || (share > 0.8 && !fits(edges, to)))
      return std::nullopt;

    const Pose T_world_section = road.T_world_section(s_m);
    const double t_m =
        std::lerp(edges[from] + edges[from + 1], edges[to] + edges[to + 1], share) / 2;
    const Vector3 position = T_world_section * Vector3(0, t_m, section.lanes[from].height.at(s_m));
    if (step > 0) piece.length_m += (position - piece.course.back().position).norm();
    piece.course.push_back({position, T_world_section.linear().col(1) * (is_forward ? 1 : -1)});
  }
  return piece;
}

bool leads_to(const LanePiece& from, const LanePiece& to) {
  const CoursePoint &end = from.course.back(), &start = to.course.front();
  if ((end.position - start.position).norm() > 0.6 || end.left.dot(start.left) < 0.8) return false;
  if (!from.ends_road)
    return to.road == from.road && to.is_forward == from.is_forward && to.rank == from.rank + 1;
  return to.rank == 0 && (to.road != from.road || from.road->sections.back().end_m > 5);
}

}  // namespace

LaneGraph build_lane_graph(const RoadNetwork& roads) {
  LaneGraph graph;
  for (const Road& road : roads) {
    const std::vector<Stretch> stretches = stretches_of(road);
    for (size_t index = 0; index < stretches.size(); ++index) {
      const LaneSection& section = *stretches[index].section;
      const auto is_driven = [&](size_t lane) {
        return lane < section.lanes.size() && section.lanes[lane].use == LaneUse::driving;
      };
      const bool allows_change =
          road.junction.empty() && section.end_m - section.start_m >= min_change_length_m;
      for (size_t from = 0; from < section.lanes.size(); ++from) {
        for (const size_t to : {from, from - 1, from + 1}) {
          if (!is_driven(from) || !is_driven(to) || (to != from && !allows_change) ||
              runs_forward(road, section, from) != runs_forward(road, section, to))
            continue;
          if (std::optional<LanePiece> piece = trace(road, stretches, index, from, to))
            graph.push_back(std::move(*piece));
        }
      }
    }
  }

  std::multimap<double, size_t> by_start_x;
  for (size_t i = 0; i < graph.size(); ++i)
    by_start_x.emplace(graph[i].course.front().position.x(), i);
  for (LanePiece& piece : graph) {
    const double x = piece.course.back().position.x();
    for (auto near = by_start_x.lower_bound(x - 1); near != by_start_x.upper_bound(x + 1); ++near) {
      if (leads_to(piece, graph[near->second])) piece.next.push_back(near->second);
    }
  }
  return graph;
}

}  // namespace slamlab
