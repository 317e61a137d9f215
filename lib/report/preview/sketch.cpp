#include "report/preview/sketch.h"

#include <map>
#include <set>

#include "sim/scene/generators/modelling.h"

namespace slamlab {

namespace {

constexpr int sides = 8;

size_t triangles_of(const SceneObject& object) {
  return object.mesh ? object.mesh->triangle_count() : sides * sides;
}

/// A few large leaves in place of each plant's thousands.
std::shared_ptr<const Mesh> with_few_leaves(const Mesh& mesh) {
  constexpr size_t kept = 16;
  Mesh sketch = mesh;
  for (MeshPart& part : sketch.parts) {
    if (!part.is_leaves || part.triangles.size() <= kept) continue;
    const size_t stride = part.triangles.size() / kept;
    const double growth = std::sqrt(stride);
    MeshPart few;
    for (size_t i = 0; i < part.triangles.size(); i += stride) {
      Corners leaf;
      for (size_t k = 0; k < 3; ++k) leaf[k] = Vector3(part.vertices[part.triangles[i][k]].data());
      const Vector3 middle = (leaf[0] + leaf[1] + leaf[2]) / 3;
      for (Vector3& corner : leaf) corner = middle + growth * (corner - middle);
      add_triangle(leaf, few);
    }
    part = std::move(few);
  }
  return std::make_shared<Mesh>(std::move(sketch));
}

std::vector<SceneObject> objects_to_draw(const Scene& scene) {
  std::map<const Mesh*, std::shared_ptr<const Mesh>> thinned;
  std::vector<SceneObject> objects = scene.objects;
  for (SceneObject& object : objects) {
    if (!object.mesh || std::ranges::none_of(object.mesh->parts, &MeshPart::is_leaves)) continue;
    std::shared_ptr<const Mesh>& mesh = thinned[object.mesh.get()];
    if (!mesh) mesh = with_few_leaves(*object.mesh);
    object.mesh = mesh;
  }
  return objects;
}

/// Each corner moves to the first that was seen in its cell. With a cell of zero none moves, and
/// neither do those of objects with fewer than `spared` triangles. Stops once it is over the
/// budget.
std::vector<SketchTriangle> sketch_on_grid(const Scene& scene,
                                           const std::vector<SceneObject>& objects,
                                           const Eigen::AlignedBox3d& region, double cell_m,
                                           size_t spared, size_t budget) {
  using Cell = std::array<int64_t, 3>;
  std::vector<SketchTriangle> triangles;
  std::map<Cell, Vector3> first_in;
  std::set<std::array<Cell, 3>> drawn;
  for (const SceneObject& object : objects) {
    const bool is_merged = cell_m > 0 && triangles_of(object) >= spared;
    for_each_triangle(object, sides, [&](Corners corners, uint32_t surface) {
      if (triangles.size() > budget ||
          !region.intersects(Eigen::AlignedBox3d(corners[0]).extend(corners[1]).extend(corners[2])))
        return;
      if (is_merged) {
        std::array<Cell, 3> cells{};
        for (size_t i = 0; i < 3; ++i)
          cells[i] = {std::llround(corners[i].x() / cell_m), std::llround(corners[i].y() / cell_m),
                      std::llround(corners[i].z() / cell_m)};
        if (cells[0] == cells[1] || cells[1] == cells[2] || cells[2] == cells[0]) return;
        for (size_t i = 0; i < 3; ++i)
          corners[i] = first_in.try_emplace(cells[i], corners[i]).first->second;
        std::ranges::sort(cells);
        if (!drawn.insert(cells).second) return;
      }
      triangles.push_back({corners, scene.surfaces[surface].label & 0xFFFF});
    });
  }
  return triangles;
}

}  // namespace

std::vector<SketchTriangle> sketch_scene(const Scene& scene, const Eigen::AlignedBox3d& region,
                                         size_t budget) {
  // Small objects keep their shape, as long as they leave room for the large ones.
  constexpr size_t small = 1000;
  const std::vector<SceneObject> objects = objects_to_draw(scene);
  size_t in_small_objects = 0;
  for (const SceneObject& object : objects)
    in_small_objects += triangles_of(object) < small ? triangles_of(object) : 0;
  const size_t spared = in_small_objects < budget / 2 ? small : 0;
  for (double cell_m = 0;; cell_m = std::max(1.6 * cell_m, region.sizes().maxCoeff() / 2000)) {
    std::vector<SketchTriangle> triangles =
        sketch_on_grid(scene, objects, region, cell_m, spared, budget);
    if (triangles.size() <= budget) return triangles;
  }
}

}  // namespace slamlab
