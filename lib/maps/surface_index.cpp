#include "maps/surface_index.h"

#include <unsupported/Eigen/BVH>
#include "scene/tessellation.h"

namespace slamlab {

namespace {

/// A triangle, which may be a mere segment; or a whole sphere or cylinder.
struct Primitive {
  Corners corners;
  size_t object;
  const SceneObject* quadric = nullptr;
};

double distance_to_triangle(const Vector3& point, const Corners& corners) {
  const Vector3 normal = (corners[1] - corners[0]).cross(corners[2] - corners[0]);
  bool is_above = normal.squaredNorm() > 1e-24;
  double edge_m = INFINITY;
  for (size_t i = 0; i < 3; ++i) {
    const Vector3 edge = corners[(i + 1) % 3] - corners[i], offset = point - corners[i];
    is_above &= edge.cross(offset).dot(normal) >= 0;
    edge_m = std::min(
        edge_m,
        (offset - edge * std::clamp(offset.dot(edge) / (edge.squaredNorm() + 1e-30), 0.0, 1.0))
            .norm());
  }
  return is_above ? std::abs(normal.normalized().dot(point - corners[0])) : edge_m;
}

/// Exact where it is round; where it is stretched, to the tangent plane along the same radius.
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
  return side_m > 0 && end_m > 0 ? std::hypot(side_m, end_m) : std::abs(std::max(side_m, end_m));
}

/// In the form that Eigen's BVMinimize asks for.
struct Search {
  using Scalar = double;

  const std::vector<Primitive>& primitives;
  Vector3 point;
  SurfaceIndex::Nearest nearest{INFINITY, 0};

  double minimumOnVolume(const Eigen::AlignedBox3d& box) const {
    return box.exteriorDistance(point);
  }

  double minimumOnObject(int index) {
    const Primitive& primitive = primitives[index];
    const double distance_m = primitive.quadric != nullptr
                                  ? std::max(distance_to_quadric(point, *primitive.quadric),
                                             bounds_of(*primitive.quadric).exteriorDistance(point))
                                  : distance_to_triangle(point, primitive.corners);
    if (distance_m < nearest.distance_m) nearest = {distance_m, primitive.object};
    return distance_m;
  }
};

}  // namespace

struct SurfaceIndex::Tree {
  std::vector<Primitive> primitives;
  Eigen::KdBVH<double, 3, int> boxes;

  void build() {
    std::vector<int> indices;
    std::vector<Eigen::AlignedBox3d> bounds;
    for (const auto& [corners, object, quadric] : primitives) {
      indices.push_back(static_cast<int>(indices.size()));
      bounds.push_back(quadric != nullptr
                           ? bounds_of(*quadric)
                           : Eigen::AlignedBox3d(corners[0]).extend(corners[1]).extend(corners[2]));
    }
    boxes.init(indices.begin(), indices.end(), bounds.begin(), bounds.end());
  }
};

SurfaceIndex::SurfaceIndex(const Scene& scene) : tree_(std::make_unique<Tree>()) {
  for (size_t i = 0; i < scene.objects.size(); ++i) {
    if (scene.objects[i].mesh) {
      for_each_triangle(scene.objects[i], 0, [&](const Corners& corners, uint32_t) {
        tree_->primitives.push_back({corners, i});
      });
    } else {
      tree_->primitives.push_back(
          {{Vector3::Zero(), Vector3::Zero(), Vector3::Zero()}, i, &scene.objects[i]});
    }
  }
  tree_->build();
}

SurfaceIndex::SurfaceIndex(const std::vector<Polyline>& lines) : tree_(std::make_unique<Tree>()) {
  for (size_t i = 0; i < lines.size(); ++i) {
    for (size_t k = 1; k < lines[i].size(); ++k)
      tree_->primitives.push_back({{lines[i][k - 1], lines[i][k], lines[i][k]}, i});
  }
  tree_->build();
}

SurfaceIndex::~SurfaceIndex() = default;

SurfaceIndex::Nearest SurfaceIndex::nearest(const Vector3& point) const {
  Search search{tree_->primitives, point};
  Eigen::BVMinimize(tree_->boxes, search);
  return search.nearest;
}

}  // namespace slamlab
