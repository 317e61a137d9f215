#include "slam/systems/road_vector/transport_curves.h"

#ifndef SLAMLAB_CGAL

namespace slamlab {

bool has_optimal_transport() {
  return false;
}

std::vector<std::vector<PlanePoint>> transport_curves(const std::vector<PlanePoint>& /*points*/) {
  return {};
}

}  // namespace slamlab

#else

#include <CGAL/Exact_predicates_inexact_constructions_kernel.h>
#include <CGAL/Optimal_transportation_reconstruction_2.h>

#include <cmath>
#include <map>

#include "core/program.h"

namespace slamlab {

namespace {

using Kernel = CGAL::Exact_predicates_inexact_constructions_kernel;
using Place = std::pair<long, long>;
using Curves = std::vector<std::vector<PlanePoint>>;

constexpr double cell_m = 0.4;

Place place_of(const Kernel::Point_2& point, double size_m) {
  return {std::lround(point.x() / size_m), std::lround(point.y() / size_m)};
}

/// A position and its mass.
using Sample = std::pair<Kernel::Point_2, double>;

/// The mean of each cell, in groups that hang together. Apart, they are solved far faster, and no
/// curve bridges a road. A group ends at a tile's border.
std::vector<std::vector<Sample>> groups_of(const std::vector<PlanePoint>& points) {
  constexpr double tile_m = 100;
  std::map<Place, Sample> cells;
  for (const auto& [x, y] : points) {
    auto& [mean, mass] = cells.try_emplace(place_of({x, y}, cell_m), CGAL::ORIGIN, 0).first->second;
    mean += (Kernel::Point_2(x, y) - mean) / ++mass;
  }
  std::vector<std::vector<Sample>> groups;
  while (!cells.empty()) {
    std::vector<Sample>& group = groups.emplace_back(1, cells.extract(cells.begin()).mapped());
    const Place tile = place_of(group.front().first, tile_m);
    for (size_t next = 0; next < group.size(); ++next) {
      const auto [x, y] = place_of(group[next].first, cell_m);
      for (long i = 0; i < 25; ++i) {
        const auto cell = cells.find({x + i % 5 - 2, y + i / 5 - 2});
        if (cell != cells.end() && place_of(cell->second.first, tile_m) == tile)
          group.push_back(cells.extract(cell).mapped());
      }
    }
  }
  return groups;
}

void append_chains(const std::vector<Kernel::Point_2>& nodes,
                   const std::vector<std::pair<size_t, size_t>>& edges, Curves& curves) {
  std::vector<std::vector<size_t>> links(nodes.size());
  for (const auto& [a, b] : edges) {
    links[a].push_back(b);
    links[b].push_back(a);
  }
  // From loose ends first, so that each chain is as long as it can be.
  for (const bool from_ends : {true, false}) {
    for (size_t start = 0; start < nodes.size(); ++start) {
      while (from_ends ? links[start].size() == 1 : !links[start].empty()) {
        curves.push_back({{nodes[start].x(), nodes[start].y()}});
        for (size_t at = start; !links[at].empty();) {
          const size_t next = links[at].back();
          links[at].pop_back();
          std::erase(links[next], at);
          curves.back().push_back({nodes[next].x(), nodes[next].y()});
          at = next;
        }
      }
    }
  }
}

}  // namespace

bool has_optimal_transport() {
  return true;
}

Curves transport_curves(const std::vector<PlanePoint>& points) {
  // The nodes go where the curves bend. CGAL's tolerance would stop at the first pair of samples.
  constexpr size_t samples_per_node = 10;
  Curves curves;
  for (const std::vector<Sample>& group : groups_of(points)) {
    throw_if_interrupted();
    if (group.size() < 4) continue;
    CGAL::Optimal_transportation_reconstruction_2<Kernel, CGAL::First_of_pair_property_map<Sample>,
                                                  CGAL::Second_of_pair_property_map<Sample>>
        solver(group, {}, {}, /*sample_size=*/0, /*use_flip=*/true, /*relocation=*/0);
    solver.run_until(3 + group.size() / samples_per_node);
    std::vector<Kernel::Point_2> nodes;
    std::vector<size_t> isolated;
    std::vector<std::pair<size_t, size_t>> edges;
    solver.indexed_output(std::back_inserter(nodes), std::back_inserter(isolated),
                          std::back_inserter(edges));
    append_chains(nodes, edges, curves);
  }
  return curves;
}

}  // namespace slamlab

#endif
