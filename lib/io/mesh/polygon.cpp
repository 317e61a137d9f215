#include <algorithm>
#include <cmath>

#include <tuple>
#include "io/mesh/mesh.h"

namespace slamlab {
namespace {

/// A polygon seen along its normal's largest component, so that it runs counter-clockwise.
class FlatView {
 public:
  FlatView(std::span<const uint32_t> corners, const std::vector<Vertex>& vertices)
      : vertices_(vertices) {
    double largest = 0;
    for (int axis = 0; axis < 3; ++axis) {
      const FlatView along(vertices, (axis + 1) % 3, (axis + 2) % 3);
      double area = 0;
      for (size_t i = 2; i < corners.size(); ++i)
        area += along.turn(corners[0], corners[i - 1], corners[i]);
      if (std::abs(area) <= largest) continue;
      largest = std::abs(area);
      u_ = area > 0 ? along.u_ : along.v_;
      v_ = area > 0 ? along.v_ : along.u_;
    }
  }

  /// Twice the triangle's area; negative when it runs clockwise.
  double turn(uint32_t a, uint32_t b, uint32_t c) const {
    const Vertex& p = vertices_[a];
    const Vertex& q = vertices_[b];
    const Vertex& r = vertices_[c];
    return (q[u_] - p[u_]) * (r[v_] - p[v_]) - (q[v_] - p[v_]) * (r[u_] - p[u_]);
  }

  bool covers(const Triangle& t, uint32_t point) const {
    const auto coincides = [&](uint32_t corner) { return vertices_[corner] == vertices_[point]; };
    return std::ranges::none_of(t, coincides) && turn(t[0], t[1], point) >= 0 &&
           turn(t[1], t[2], point) >= 0 && turn(t[2], t[0], point) >= 0;
  }

 private:
  FlatView(const std::vector<Vertex>& vertices, int u, int v) : vertices_(vertices), u_(u), v_(v) {}

  const std::vector<Vertex>& vertices_;
  int u_ = 0;
  int v_ = 1;
};

using Outline = std::vector<uint32_t>;

/// Whether a slit from the outline's corner `at` to the vertex `to` starts inwards and meets no
/// edge.
bool is_clear_slit(const FlatView& view, const std::vector<Outline>& rings, size_t at,
                   uint32_t to) {
  const Outline& outer = rings.front();
  const uint32_t from = outer[at], before = outer[(at + outer.size() - 1) % outer.size()],
                 after = outer[(at + 1) % outer.size()];
  const bool is_left_of_in = view.turn(before, from, to) > 0,
             is_left_of_out = view.turn(from, after, to) > 0;
  if (view.turn(before, from, after) > 0 ? !(is_left_of_in && is_left_of_out)
                                         : !(is_left_of_in || is_left_of_out))
    return false;
  for (const Outline& ring : rings) {
    for (size_t i = 0; i < ring.size(); ++i) {
      const uint32_t a = ring[i], b = ring[(i + 1) % ring.size()];
      if (view.turn(a, b, from) * view.turn(a, b, to) < 0 &&
          view.turn(from, to, a) * view.turn(from, to, b) <= 0)
        return false;
    }
  }
  return true;
}

void add_polygon(std::span<const uint32_t> corners, MeshPart& part) {
  if (corners.size() == 3) part.triangles.push_back({corners[0], corners[1], corners[2]});
  if (corners.size() <= 3) return;

  // Clips ears. When a whole round finds none, the polygon crosses itself, and any corner goes.
  const FlatView view(corners, part.vertices);
  std::vector<uint32_t> ring(corners.begin(), corners.end());
  for (size_t at = 1, tried = 0; ring.size() >= 3; at %= ring.size()) {
    const Triangle ear{ring[(at + ring.size() - 1) % ring.size()], ring[at],
                       ring[(at + 1) % ring.size()]};
    const bool is_ear = view.turn(ear[0], ear[1], ear[2]) > 0 &&
                        std::ranges::none_of(ring, [&](uint32_t i) { return view.covers(ear, i); });
    if (is_ear || ++tried > ring.size()) {
      part.triangles.push_back(ear);
      ring.erase(ring.begin() + static_cast<ptrdiff_t>(at));
      tried = 0;
    } else {
      ++at;
    }
  }
}

}  // namespace

Outline join_holes(std::vector<Outline> rings, const std::vector<Vertex>& vertices) {
  const FlatView view(rings.front(), vertices);
  while (rings.size() > 1) {
    // The shortest clear slit to any hole, by its length, the outline's corner, the hole and its
    // corner.
    std::tuple<double, size_t, size_t, size_t> best{HUGE_VAL, 0, 1, 0};
    Outline& outer = rings.front();
    for (size_t at = 0; at < outer.size(); ++at) {
      for (size_t hole = 1; hole < rings.size(); ++hole) {
        for (size_t corner = 0; corner < rings[hole].size(); ++corner) {
          const Vertex &p = vertices[outer[at]], &q = vertices[rings[hole][corner]];
          const double length = std::hypot(p[0] - q[0], p[1] - q[1], p[2] - q[2]);
          if (length < std::get<0>(best) && is_clear_slit(view, rings, at, rings[hole][corner]))
            best = {length, at, hole, corner};
        }
      }
    }
    const auto [length, at, hole, corner] = best;
    Outline detour = rings[hole];
    std::rotate(detour.begin(), detour.begin() + static_cast<ptrdiff_t>(corner), detour.end());
    double area = 0;
    for (size_t i = 2; i < detour.size(); ++i)
      area += view.turn(detour[0], detour[i - 1], detour[i]);
    detour.push_back(detour.front());
    if (area > 0) std::ranges::reverse(detour);
    detour.push_back(outer[at]);
    outer.insert(outer.begin() + static_cast<ptrdiff_t>(at) + 1, detour.begin(), detour.end());
    rings.erase(rings.begin() + static_cast<ptrdiff_t>(hole));
  }
  return rings.front();
}

void add_polygons(std::span<const uint32_t> sizes, std::span<const uint32_t> corners,
                  MeshPart& part) {
  for (const uint32_t size : sizes) {
    add_polygon(corners.first(size), part);
    corners = corners.subspan(size);
  }
}

}  // namespace slamlab
