#include "motion/road/lane_graph.h"

#include <map>
#include "core/angles.h"

namespace slamlab {

namespace {

constexpr double min_lane_width_m = 1.5;
constexpr double min_change_length_m = 12;
constexpr double max_change_length_m = 60;

Turn turn_along(const Road& road, bool is_forward) {
  const Vector3 first = road.T_world_section(road.sections.front().start_m).linear().col(0);
  const Vector3 last = road.T_world_section(road.sections.back().end_m).linear().col(0);
  const double turn_deg =
      to_degrees(std::atan2(first.cross(last).z(), first.dot(last))) * (is_forward ? 1 : -1);
  if (std::abs(turn_deg) > 160) return Turn::back;
  return std::abs(turn_deg) < 30 ? Turn::straight : turn_deg > 0 ? Turn::left : Turn::right;
}

/// Empty when the way would lead through a lane that is too narrow there.
std::optional<LanePiece> trace(const Road& road, size_t index, size_t from, size_t to) {
  const LaneSection& section = road.sections[index];
  const double span_m = section.end_m - section.start_m;
  const bool is_forward = (from < section.right_count) != road.keeps_left;
  LanePiece piece{.changes_lane = from != to,
                  .road = &road,
                  .rank = is_forward ? index : road.sections.size() - 1 - index,
                  .is_forward = is_forward,
                  .turn = turn_along(road, is_forward)};
  const auto edges_at = [&](double along_m) {
    return road.edges(section, is_forward ? section.start_m + along_m : section.end_m - along_m);
  };
  const auto fits = [](const std::vector<double>& edges, size_t lane) {
    return edges[lane + 1] - edges[lane] >= min_lane_width_m;
  };

  // A lane that ends is left at once, and one that opens is entered last.
  const double change_m = std::min(span_m, max_change_length_m);
  const double change_start_m = fits(edges_at(span_m), from) ? span_m - change_m : 0;
  const int steps = static_cast<int>(std::ceil(span_m / 0.5));
  for (int step = 0; step <= steps; ++step) {
    const double along_m = span_m * step / steps;
    const double x = std::clamp((along_m - change_start_m) / change_m, 0.0, 1.0),
                 share = x * x * (3 - 2 * x);
    const std::vector<double> edges = edges_at(along_m);
    if ((share < 0.2 && !fits(edges, from)) || (share > 0.8 && !fits(edges, to)))
      return std::nullopt;
    const double s_m = is_forward ? section.start_m + along_m : section.end_m - along_m;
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
  if (from.rank + 1 < from.road->sections.size())
    return to.road == from.road && to.is_forward == from.is_forward && to.rank == from.rank + 1;
  return to.rank == 0 && (to.road != from.road || from.road->sections.back().end_m > 5);
}

}  // namespace

LaneGraph build_lane_graph(const RoadNetwork& roads) {
  LaneGraph graph;
  for (const Road& road : roads) {
    for (size_t index = 0; index < road.sections.size(); ++index) {
      const LaneSection& section = road.sections[index];
      const auto is_driven = [&](size_t lane) {
        return lane < section.lanes.size() && section.lanes[lane].use == LaneUse::driving;
      };
      const bool allows_change =
          road.junction.empty() && section.end_m - section.start_m >= min_change_length_m;
      for (size_t from = 0; from < section.lanes.size(); ++from) {
        for (const size_t to : {from, from - 1, from + 1}) {
          const bool is_same_side = (from < section.right_count) == (to < section.right_count);
          if (!is_driven(from) || !is_driven(to) || !is_same_side || (to != from && !allows_change))
            continue;
          if (std::optional<LanePiece> piece = trace(road, index, from, to))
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
