#include <algorithm>

#include "geometry/pose.h"
#include "io/mesh/mesh.h"

namespace slamlab {

namespace {

using Facet = std::vector<Vector3>;  ///< Flat and convex.
using FacetPlane = Eigen::Hyperplane<double, 3>;

// Well above the rounding of float32 in a building, and below anything that a LiDAR resolves.
constexpr double on_plane_m = 1e-4;
constexpr double beside_m = 1e-3;

Eigen::AlignedBox3d box_around(const Facet& facet) {
  Eigen::AlignedBox3d box;
  for (const Vector3& corner : facet) box.extend(corner);
  return {box.min().array() - beside_m, box.max().array() + beside_m};
}

/// Newell's: along the normal, and twice as long as the area.
Vector3 area_vector(const Facet& facet) {
  Vector3 sum = Vector3::Zero();
  for (size_t i = 2; i < facet.size(); ++i)
    sum += (facet[i - 1] - facet[0]).cross(facet[i] - facet[0]);
  return sum;
}

struct ClosedSurface {
  std::vector<Facet> facets;
  std::vector<FacetPlane> planes;  ///< Each once.
  Eigen::AlignedBox3d box;

  explicit ClosedSurface(const MeshPart& part) {
    for (const Triangle& triangle : part.triangles) {
      Facet facet;
      for (const uint32_t corner : triangle) facet.emplace_back(part.vertices[corner].data());
      if (area_vector(facet).norm() < on_plane_m * on_plane_m) continue;
      const auto holds = [&](const FacetPlane& plane) {
        return std::ranges::all_of(
            facet, [&](const Vector3& corner) { return plane.absDistance(corner) < on_plane_m; });
      };
      if (std::ranges::none_of(planes, holds))
        planes.emplace_back(area_vector(facet).normalized(), facet[0]);
      box.extend(box_around(facet));
      facets.push_back(std::move(facet));
    }
  }

  /// Whether a ray in no special direction crosses it an odd number of times, by Möller and
  /// Trumbore (1997): point + t way = a + u (b - a) + v (c - a).
  bool contains(const Vector3& point) const {
    if (!box.contains(point)) return false;
    const Vector3 way(0.5377, 0.3183, 0.7807);
    bool is_odd = false;
    for (const Facet& facet : facets) {
      Matrix3 edges;
      edges << facet[1] - facet[0], facet[2] - facet[0], -way;
      const Vector3 uvt = edges.inverse() * (point - facet[0]);
      is_odd ^= uvt.minCoeff() > 0 && uvt.x() + uvt.y() < 1;
    }
    return is_odd;
  }

  /// Cuts the facets that come near it, so that each lies wholly inside, outside or on it.
  void cut(std::vector<Facet>& others) const {
    for (const FacetPlane& plane : planes) {
      for (size_t i = 0, count = others.size(); i < count; ++i) {
        if (!box.intersects(box_around(others[i]))) continue;
        std::array<Facet, 2> sides;
        std::array<bool, 2> reaches{};
        for (size_t k = 0; k < others[i].size(); ++k) {
          const Vector3 &a = others[i][k], &b = others[i][(k + 1) % others[i].size()];
          const double of_a = plane.signedDistance(a), of_b = plane.signedDistance(b);
          reaches = {reaches[0] || of_a < -on_plane_m, reaches[1] || of_a > on_plane_m};
          if (of_a <= on_plane_m) sides[0].push_back(a);
          if (of_a >= -on_plane_m) sides[1].push_back(a);
          if (std::min(of_a, of_b) >= -on_plane_m || std::max(of_a, of_b) <= on_plane_m) continue;
          for (Facet& side : sides) side.emplace_back(a + (b - a) * (of_a / (of_a - of_b)));
        }
        if (!reaches[0] || !reaches[1]) continue;
        others[i] = std::move(sides[0]);
        others.push_back(std::move(sides[1]));
      }
    }
  }
};

/// Just before and just behind its middle.
std::array<Vector3, 2> points_beside(const Facet& facet) {
  Vector3 middle = Vector3::Zero();
  for (const Vector3& corner : facet) middle += corner / facet.size();
  const Vector3 step = beside_m * area_vector(facet).normalized();
  return {middle + step, middle - step};
}

}  // namespace

void subtract(const std::vector<const MeshPart*>& holes, MeshPart& part) {
  const ClosedSurface host(part);
  std::vector<ClosedSurface> voids;
  for (const MeshPart* hole : holes) {
    if (!voids.emplace_back(*hole).box.intersects(host.box)) voids.pop_back();
  }
  const auto is_void = [&](const Vector3& point) {
    return std::ranges::any_of(voids,
                               [&](const ClosedSurface& hole) { return hole.contains(point); });
  };
  std::vector<Facet> skin = host.facets, lining;
  for (const ClosedSurface& hole : voids)
    lining.insert(lining.end(), hole.facets.begin(), hole.facets.end());
  host.cut(lining);
  for (const ClosedSurface& hole : voids) {
    hole.cut(skin);
    hole.cut(lining);
  }
  // An opening often ends flush with its wall, so each side of a facet is asked.
  std::erase_if(skin, [&](const Facet& facet) {
    const auto [a, b] = points_beside(facet);
    return is_void(a) ? is_void(b) || host.contains(a) : is_void(b) && host.contains(b);
  });
  std::erase_if(lining, [&](const Facet& facet) {
    const auto [a, b] = points_beside(facet);
    return is_void(a) == is_void(b) || !host.contains(a) || !host.contains(b);
  });
  part.vertices.clear();
  part.triangles.clear();
  for (const std::vector<Facet>* facets : {&skin, &lining}) {
    for (const Facet& facet : *facets) {
      const auto first = static_cast<uint32_t>(part.vertices.size());
      for (const Vector3& corner : facet)
        part.vertices.push_back({corner.x(), corner.y(), corner.z()});
      for (uint32_t i = 2; i < facet.size(); ++i)
        part.triangles.push_back({first, first + i - 1, first + i});
    }
  }
}

}  // namespace slamlab
