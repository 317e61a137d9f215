#include "map_eval/surface_index.h"

#include <Eigen/SVD>
#include <map>
#include <numeric>
#include <unsupported/Eigen/BVH>
#include "sim/scene/finish.h"

namespace slamlab {

namespace {

struct Boxes;

/// A triangle, which may be a mere segment; a whole sphere or cylinder; or one use of a mesh that
/// has many.
struct Primitive {
  Corners corners;
  size_t object = 0;
  uint32_t surface = 0;  ///< In a shared mesh, counted from its first.
  const SceneObject* whole = nullptr;
  const Boxes* shared = nullptr;
  double least_scale = 1;  ///< No length in the shared mesh shrinks by more.
  double bump_m = 0;       ///< The highest on this use of it.
};

/// Each box holds its primitive with all its bumps.
struct Boxes {
  std::vector<Primitive> primitives;
  std::vector<Eigen::AlignedBox3d> bounds;
  Eigen::KdBVH<double, 3, int> tree;

  void add(const Primitive& primitive, double margin_m) {
    const Corners& corners = primitive.corners;
    const auto box = Eigen::AlignedBox3d(corners[0]).extend(corners[1]).extend(corners[2]);
    primitives.push_back(primitive);
    bounds.emplace_back(box.min().array() - margin_m, box.max().array() + margin_m);
  }

  void build() {
    std::vector<int> indices(primitives.size());
    std::iota(indices.begin(), indices.end(), 0);
    tree.init(indices.begin(), indices.end(), bounds.begin(), bounds.end());
  }
};

/// The nearest point of a smooth surface, and the unit normal there.
struct Foot {
  Vector3 point;
  Vector3 normal;
};

Foot foot_on_triangle(const Vector3& point, const Corners& corners) {
  const Vector3 normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
  bool is_above = normal.squaredNorm() > 1e-24;
  Foot foot{corners[0], normal.normalized()};
  for (size_t i = 0; i < 3; ++i) {
    const Vector3 edge = corners[(i + 1) % 3] - corners[i], offset = point - corners[i];
    is_above &= edge.cross(offset).dot(normal) >= 0;
    const Vector3 on_edge =
        corners[i] + edge * std::clamp(offset.dot(edge) / (edge.squaredNorm() + 1e-30), 0.0, 1.0);
    if ((point - on_edge).squaredNorm() < (point - foot.point).squaredNorm()) foot.point = on_edge;
  }
  if (is_above) foot.point = point - foot.normal * foot.normal.dot(point - corners[0]);
  return foot;
}

/// Exact where it is round; where it is stretched, to the tangent plane along the same radius.
/// Negative inside.
double distance_to_quadric(const Vector3& point, const SceneObject& object) {
  const Vector3 radii_m = object.T_world_shape.linear().colwise().norm();
  Vector3 unit =
      (object.T_world_shape.linear().transpose() * (point - object.T_world_shape.translation()))
          .cwiseQuotient(radii_m.cwiseAbs2());
  const double end_m = object.shape == Shape::cylinder
                           ? (std::abs(std::exchange(unit.z(), 0)) - 1) * radii_m.z()
                           : -HUGE_VAL;
  unit.x() += 1e-12;
  const double side_m = (unit.norm() - 1) / unit.normalized().cwiseQuotient(radii_m).norm();
  return side_m > 0 && end_m > 0 ? std::hypot(side_m, end_m) : std::max(side_m, end_m);
}

Foot foot_on_quadric(const Vector3& point, const SceneObject& object) {
  constexpr double step_m = 1e-6;
  const double distance_m = distance_to_quadric(point, object);
  Vector3 slope;
  for (int axis = 0; axis < 3; ++axis)
    slope[axis] = distance_to_quadric(point + step_m * Vector3::Unit(axis), object) - distance_m;
  const Vector3 normal = slope.isZero(0) ? Vector3::UnitZ() : slope.normalized();
  return {point - distance_m * normal, normal};
}

/// As Eigen's squaredExteriorDistance, whose branches cannot be predicted.
double squared_distance(const Eigen::AlignedBox3d& box, const Vector3& point) {
  return (point.cwiseMax(box.min()).cwiseMin(box.max()) - point).squaredNorm();
}

/// Depth first, into the nearer box first.
struct Search {
  const Boxes& boxes;
  const Finish* finish;
  Vector3 point;
  SurfaceIndex::Nearest& nearest;
  const Primitive* use = nullptr;  ///< Of the shared mesh that `boxes` holds.
  Vector3 own_point = point;       ///< In that mesh's axes.

  /// No nearer than `box` can be, squared, in the axes of `boxes`.
  bool may_hold_nearer(double box_distance2) const {
    const double reach =
        use == nullptr ? nearest.distance_m : (nearest.distance_m + use->bump_m) / use->least_scale;
    return box_distance2 < reach * reach;
  }

  void visit(int node) {
    const int *child = nullptr, *children_end = nullptr, *leaf = nullptr, *leaves_end = nullptr;
    boxes.tree.getChildren(node, child, children_end, leaf, leaves_end);
    for (; leaf != leaves_end; ++leaf) {
      if (may_hold_nearer(squared_distance(boxes.bounds[*leaf], own_point))) test(*leaf);
    }
    std::array<std::pair<double, int>, 2> next{{{HUGE_VAL, 0}, {HUGE_VAL, 0}}};
    for (size_t i = 0; child != children_end; ++child, ++i)
      next[i] = {squared_distance(boxes.tree.getVolume(*child), own_point), *child};
    if (next[1].first < next[0].first) std::swap(next[0], next[1]);
    for (const auto& [distance2, index] : next) {
      if (may_hold_nearer(distance2)) visit(index);
    }
  }

  void test(int index) {
    const Primitive& primitive = boxes.primitives[index];
    if (primitive.shared != nullptr) {
      const Vector3 within = primitive.whole->T_world_shape.inverse() * point;
      Search{*primitive.shared, finish, point, nearest, &primitive, within}.visit(
          primitive.shared->tree.getRootIndex());
    } else if (primitive.whole != nullptr) {
      offer(foot_on_quadric(point, *primitive.whole), primitive.object, primitive.surface,
            boxes.bounds[index].exteriorDistance(point));
    } else if (use != nullptr) {
      Corners corners = primitive.corners;
      for (Vector3& corner : corners) corner = use->whole->T_world_shape * corner;
      offer(foot_on_triangle(point, corners), use->object, use->surface + primitive.surface);
    } else {
      offer(foot_on_triangle(point, primitive.corners), primitive.object, primitive.surface);
    }
  }

  /// Bumps are shallow, so the nearest point of a rough surface lies over the foot.
  void offer(const Foot& foot, size_t object, uint32_t surface, double least_m = 0) {
    const double peak_m = finish != nullptr ? finish->highest_bump_m(surface) : 0;
    if ((point - foot.point).norm() - peak_m >= nearest.distance_m) return;
    const Vector3 bump =
        finish != nullptr ? finish->bump_at(surface, foot.point, foot.normal) : Vector3::Zero();
    const double distance_m = std::max(least_m, (point - foot.point - bump).norm());
    if (distance_m < nearest.distance_m) nearest = {distance_m, object};
  }
};

}  // namespace

struct SurfaceIndex::Tree {
  Boxes world;
  std::map<const Mesh*, Boxes> shared;
  std::optional<Finish> finish;

  const Boxes& share(const std::shared_ptr<const Mesh>& mesh) {
    Boxes& boxes = shared[mesh.get()];
    if (!boxes.primitives.empty()) return boxes;
    for_each_triangle({Shape::mesh, mesh, Eigen::Affine3d::Identity(), 0, ""}, 0,
                      [&](const Corners& corners, uint32_t part) {
                        boxes.add({corners, 0, part}, 0);
                      });
    boxes.build();
    return boxes;
  }
};

SurfaceIndex::SurfaceIndex(const Scene& scene) : tree_(std::make_unique<Tree>()) {
  const Finish& finish = tree_->finish.emplace(scene, Vector3::Zero());
  std::map<const Mesh*, size_t> uses;
  for (const SceneObject& object : scene.objects) ++uses[object.mesh.get()];
  for (size_t i = 0; i < scene.objects.size(); ++i) {
    const SceneObject& object = scene.objects[i];
    const bool is_shared = object.shape == Shape::mesh && uses[object.mesh.get()] > 1;
    if (object.mesh && !is_shared) {
      for_each_triangle(object, 0, [&](const Corners& corners, uint32_t surface) {
        tree_->world.add({corners, i, surface}, finish.highest_bump_m(surface));
      });
      continue;
    }
    const Eigen::AlignedBox3d box = bounds_of(object);
    double bump_m = 0;
    for (size_t part = 0; part < (object.mesh ? object.mesh->parts.size() : 1); ++part)
      bump_m = std::max(bump_m, finish.highest_bump_m(object.first_surface + part));
    tree_->world.add({{box.min(), box.max(), box.max()},
                      i,
                      object.first_surface,
                      &object,
                      is_shared ? &tree_->share(object.mesh) : nullptr,
                      Matrix3(object.T_world_shape.linear()).jacobiSvd().singularValues()[2],
                      bump_m},
                     bump_m);
  }
  tree_->world.build();
}

SurfaceIndex::SurfaceIndex(const std::vector<Polyline>& lines) : tree_(std::make_unique<Tree>()) {
  for (size_t i = 0; i < lines.size(); ++i) {
    for (size_t k = 1; k < lines[i].size(); ++k)
      tree_->world.add({{lines[i][k - 1], lines[i][k], lines[i][k]}, i}, 0);
  }
  tree_->world.build();
}

SurfaceIndex::~SurfaceIndex() = default;

SurfaceIndex::Nearest SurfaceIndex::nearest(const Vector3& point) const {
  // Most points are on a surface, and a tight bound from the start spares most of the boxes.
  Nearest nearest{};
  for (const double bound_m : {0.05, HUGE_VAL}) {
    nearest = {bound_m, 0};
    Search{tree_->world, tree_->finish ? &*tree_->finish : nullptr, point, nearest}.visit(
        tree_->world.tree.getRootIndex());
    if (nearest.distance_m < bound_m) break;
  }
  return nearest;
}

}  // namespace slamlab
