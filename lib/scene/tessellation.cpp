#include "scene/tessellation.h"

#include "core/angles.h"

namespace slamlab {
namespace {

/// A unit sphere or cylinder as the radii and heights of its rings, from the bottom up.
std::vector<std::array<double, 2>> outline_of(Shape shape, int sides) {
  if (shape == Shape::cylinder) return {{0, -1}, {1, -1}, {1, 1}, {0, 1}};
  std::vector<std::array<double, 2>> rings;
  const int bands = sides / 2;
  for (int i = 0; i <= bands; ++i)
    rings.push_back({i % bands == 0 ? 0 : std::sin(pi * i / bands), -std::cos(pi * i / bands)});
  return rings;
}

}  // namespace

void for_each_triangle(const SceneObject& object, int sides,
                       const std::function<void(const Corners&, uint32_t)>& visit) {
  uint32_t surface = object.first_surface;
  if (object.mesh) {
    for (const MeshPart& part : object.mesh->parts) {
      const auto at = [&](uint32_t index) -> Vector3 {
        return object.T_world_shape * Vector3(part.vertices[index].data());
      };
      for (const auto [a, b, c] : part.triangles) visit({at(a), at(b), at(c)}, surface);
      ++surface;
    }
    return;
  }
  const auto rings = outline_of(object.shape, sides);
  const auto at = [&](size_t ring, int side) -> Vector3 {
    const auto [radius, height] = rings[ring];
    const double angle = 2 * pi * side / sides;
    return object.T_world_shape *
           Vector3(radius * std::cos(angle), radius * std::sin(angle), height);
  };
  for (size_t ring = 0; ring + 1 < rings.size(); ++ring) {
    for (int side = 0; side < sides; ++side) {
      if (rings[ring][0] > 0)
        visit({at(ring, side), at(ring, side + 1), at(ring + 1, side)}, surface);
      if (rings[ring + 1][0] > 0)
        visit({at(ring, side + 1), at(ring + 1, side + 1), at(ring + 1, side)}, surface);
    }
  }
}

}  // namespace slamlab
