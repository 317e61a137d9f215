#include "scene/generators/road_boundaries.h"

#include <map>

namespace slamlab {

namespace {

std::vector<LaneEdge> outer_parts(const std::vector<LaneEdge>& edges, const Footprint& footprint) {
  constexpr double probe_m = 0.015;
  std::vector<LaneEdge> outer;
  Footprint taken;  // In a junction, several lanes share one edge.
  for (const auto& [from, to] : edges) {
    const Vector3 aside = probe_m * right_of(from, to);
    const int parts = static_cast<int>(std::ceil((to - from).norm() / 0.5));
    for (int part = 0; part < parts; ++part) {
      const Vector3 a = from + (to - from) * part / parts,
                    b = from + (to - from) * (part + 1) / parts;
      if (footprint.is_carriageway((a + b) / 2 + aside) || taken.use_at((a + b) / 2)) continue;
      outer.push_back({a, b});
      taken.add({a - aside, a + aside, b + aside}, LaneUse::driving);
      taken.add({a - aside, b + aside, b - aside}, LaneUse::driving);
    }
  }
  return outer;
}

/// For each edge, the one that goes on from its end, or SIZE_MAX. The closest pairs are joined
/// first.
std::vector<size_t> successors(const std::vector<LaneEdge>& edges) {
  constexpr double reach_m = 0.8;
  std::unordered_multimap<uint64_t, size_t> starts;
  for (size_t i = 0; i < edges.size(); ++i)
    starts.emplace(cell_key(edges[i][0].x(), edges[i][0].y(), reach_m), i);
  std::vector<std::tuple<double, size_t, size_t>> pairs;
  for (size_t i = 0; i < edges.size(); ++i) {
    const auto& [from, end] = edges[i];
    for (const double dx : {-reach_m, 0.0, reach_m}) {
      for (const double dy : {-reach_m, 0.0, reach_m}) {
        for (auto [near, last] = starts.equal_range(cell_key(end.x() + dx, end.y() + dy, reach_m));
             near != last; ++near) {
          const LaneEdge& next = edges[near->second];
          if (const double gap_m = (next[0] - end).norm();
              gap_m < reach_m && (next[1] - end).dot(end - from) > 0)
            pairs.emplace_back(gap_m, i, near->second);
        }
      }
    }
  }
  std::ranges::sort(pairs);
  std::vector<size_t> next(edges.size(), SIZE_MAX);
  std::vector<bool> is_joined(edges.size());
  for (const auto& [gap_m, from, to] : pairs) {
    if (next[from] != SIZE_MAX || is_joined[to]) continue;
    next[from] = to;
    is_joined[to] = true;
  }
  return next;
}

}  // namespace

std::vector<Polyline> trace_boundaries(const std::vector<LaneEdge>& edges,
                                       const Footprint& footprint) {
  const std::vector<LaneEdge> outer = outer_parts(edges, footprint);
  const std::vector<size_t> next = successors(outer);
  std::vector<bool> has_previous(outer.size()), is_used(outer.size());
  for (const size_t i : next) {
    if (i != SIZE_MAX) has_previous[i] = true;
  }
  std::vector<Polyline> lines;
  for (const bool is_ring : {false, true}) {
    for (size_t first = 0; first < outer.size(); ++first) {
      if (is_used[first] || has_previous[first] != is_ring) continue;
      Polyline line{outer[first][0]};
      for (size_t i = first; i != SIZE_MAX && !is_used[i]; i = next[i]) {
        is_used[i] = true;
        line.push_back(outer[i][1]);
      }
      if (is_ring) line.front() = line.back();
      if (line.size() > 3) lines.push_back(std::move(line));
    }
  }
  return lines;
}

}  // namespace slamlab
