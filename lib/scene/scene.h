#pragma once

#include <memory>
#include <vector>

#include "scene/object_spec.h"
#include "scene/surface.h"

namespace slamlab {

struct SceneObject {
  Shape shape;
  std::shared_ptr<const Mesh> mesh;  ///< Shared by all its uses. Null for a cylinder or a sphere.
  Eigen::Affine3d T_world_shape;
  uint32_t first_surface;  ///< A mesh has one surface for each part.
};

/// One mesh file as it stands in the scene, to check its size and axes by.
struct MeshReport {
  std::filesystem::path file;
  size_t triangles = 0;
  size_t uses = 0;
  Vector3 extent_m;  ///< Of its first use: upright and scaled, but not rotated.
};

struct Scene {
  std::vector<SceneObject> objects;
  std::vector<Surface> surfaces;
  std::vector<MeshReport> meshes;
};

/// Loads each mesh file once.
Scene load_scene(const std::vector<ObjectSpec>& specs);

/// The box around a mesh's vertices, in its own axes.
Eigen::AlignedBox3d bounds_of(const Mesh& mesh);

}  // namespace slamlab
