#include "sim/scene/morton_order.h"

#include <tbb/blocked_range.h>
#include <tbb/parallel_reduce.h>

namespace slamlab {

std::optional<Eigen::Vector3f> corner_for_morton_order(const MeshPart& part,
                                                       const Eigen::Affine3d& T_scene_mesh) {
  constexpr size_t fewest_triangles = 1'000'000;
  constexpr double largest_per_mean = 16;
  if (part.triangles.size() < fewest_triangles) return std::nullopt;

  struct Survey {
    Eigen::AlignedBox3d bounds;
    double largest = 0, sum = 0;  ///< Of the triangles' widths.
  };
  const auto survey = [&](const tbb::blocked_range<size_t>& range, Survey found) {
    for (size_t i = range.begin(); i < range.end(); ++i) {
      Eigen::AlignedBox3d box;
      for (const uint32_t corner : part.triangles[i])
        box.extend(Vector3(part.vertices[corner].data()));
      found.bounds.extend(box);
      found.largest = std::max(found.largest, box.sizes().maxCoeff());
      found.sum += box.sizes().maxCoeff();
    }
    return found;
  };
  const auto join = [](const Survey& a, const Survey& b) {
    return Survey{a.bounds.merged(b.bounds), std::max(a.largest, b.largest), a.sum + b.sum};
  };
  const Survey all = tbb::parallel_deterministic_reduce(
      tbb::blocked_range<size_t>(0, part.triangles.size(), 1 << 16), Survey{}, survey, join);
  if (all.largest > largest_per_mean * all.sum / part.triangles.size()) return std::nullopt;
  const Eigen::AlignedBox3d placed = all.bounds.transformed(T_scene_mesh);
  return (placed.min().array() + placed.sizes().maxCoeff()).cast<float>();
}

}  // namespace slamlab
