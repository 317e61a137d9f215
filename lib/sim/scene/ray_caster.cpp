#include "sim/scene/ray_caster.h"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/lanes.h"
#include "sim/scene/embree.h"
#include "sim/scene/morton_order.h"
#include "sim/scene/quadrics.h"
#include "sim/scene/scene.h"

namespace slamlab {
namespace {

/// Keeps a ray that starts on a surface from hitting it.
constexpr float min_range_m = 1e-4F;

using SceneHandle = std::unique_ptr<RTCSceneTy, void (*)(RTCScene)>;

struct Quadric {
  FloatTransform T_shape_local;
  RTCBounds bounds;
  bool is_sphere;
  uint32_t surface;
};

Quadric make_quadric(const SceneObject& object, const Eigen::Affine3d& T_local_shape, uint32_t id) {
  const bool is_sphere = object.shape == Shape::sphere;
  const Matrix3 axes = T_local_shape.linear();
  const Vector3 reach = is_sphere ? Vector3(axes.rowwise().norm())
                                  : axes.leftCols<2>().rowwise().norm() + axes.col(2).cwiseAbs();
  const Eigen::Vector3f low = (T_local_shape.translation() - reach).cast<float>().array() - 1e-3F;
  const Eigen::Vector3f high = (T_local_shape.translation() + reach).cast<float>().array() + 1e-3F;
  return {FloatTransform::from(T_local_shape.inverse()),
          {low.x(), low.y(), low.z(), 0, high.x(), high.y(), high.z(), 0},
          is_sphere,
          id};
}

/// Embree hands over packets of any width, as arrays of that length, one for each member.
SLAMLAB_VECTORISED void intersect_quadric(const RTCIntersectFunctionNArguments* call) noexcept {
  const Quadric quadric = static_cast<const Quadric*>(call->geometryUserPtr)[call->primID];
  const unsigned n = call->N;
  RTCRayN* const ray = RTCRayHitN_RayN(call->rayhit, n);
  RTCHitN* const hit = RTCRayHitN_HitN(call->rayhit, n);
  const float* const origins = &RTCRayN_org_x(ray, n, 0);
  const float* const directions = &RTCRayN_dir_x(ray, n, 0);
  float* const ranges = &RTCRayN_tfar(ray, n, 0);
  float* const normals = &RTCHitN_Ng_x(hit, n, 0);
  unsigned* const geometries = &RTCHitN_geomID(hit, n, 0);
  unsigned* const instances = &RTCHitN_instID(hit, n, 0, 0);
  const int* const valid = call->valid;

  const auto intersect_lanes = [&](auto hit_unit_shape) {
    const size_t y = n;
    const size_t z = 2 * y;
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < y; ++i) {
      const FloatTransform& T = quadric.T_shape_local;
      const QuadricHit found = hit_unit_shape(
          T.point({origins[i], origins[y + i], origins[z + i]}),
          T.direction({directions[i], directions[y + i], directions[z + i]}), min_range_m);
      const bool is_nearer = (valid[i] != 0) & (found.range < ranges[i]);
      const Float3 normal =
          select(is_nearer, T.normal(found.normal), {normals[i], normals[y + i], normals[z + i]});
      ranges[i] = is_nearer ? found.range : ranges[i];
      normals[i] = normal.x;
      normals[y + i] = normal.y;
      normals[z + i] = normal.z;
      geometries[i] = is_nearer ? quadric.surface : geometries[i];
      instances[i] = is_nearer ? RTC_INVALID_GEOMETRY_ID : instances[i];
    }
  };
  if (quadric.is_sphere) {
    intersect_lanes([](auto... ray_in_shape) { return hit_unit_sphere(ray_in_shape...); });
  } else {
    intersect_lanes([](auto... ray_in_shape) { return hit_unit_cylinder(ray_in_shape...); });
  }
}

bool is_foliage(const Mesh& mesh) {
  return std::ranges::all_of(mesh.parts, &MeshPart::is_leaves);
}

/// True if the mesh is no foliage and fits the copy budget, which is then reduced.
bool take_from_copy_budget(const Mesh& mesh, size_t& budget_triangles) {
  if (is_foliage(mesh) || mesh.triangle_count() > budget_triangles) return false;
  budget_triangles -= mesh.triangle_count();
  return true;
}

/// For a scene of low quality that is watertight by itself, so that the triangles need no padding
/// and can share their vertices. One without area, which no ray can hit, stands at the `corner`.
RTCGeometry new_morton_geometry(RTCDevice device, const MeshPart& part,
                                const Eigen::Affine3d& T_scene_mesh,
                                const Eigen::Vector3f& corner) {
  RTCGeometry geometry = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE);
  auto* vertex = static_cast<Eigen::Vector3f*>(
      rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                              sizeof(Eigen::Vector3f), part.vertices.size() + 1));
  auto* triangles = static_cast<Triangle*>(
      rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                              sizeof(Triangle), part.triangles.size() + 1));
  if (vertex == nullptr || triangles == nullptr) throw std::bad_alloc();
  for (const Vertex& own : part.vertices)
    *vertex++ = (T_scene_mesh * Vector3(own.data())).cast<float>();
  *vertex = corner;
  std::ranges::copy(part.triangles, triangles)
      .out->fill(static_cast<uint32_t>(part.vertices.size()));
  rtcSetGeometryBuildQuality(geometry, RTC_BUILD_QUALITY_LOW);
  return geometry;
}

/// Stores a query's `Width` hits in the lanes that start at `first`.
template <size_t Width, typename Query>
void store_hits(const Query& query, const FloatTransform* T_instance_local, size_t first,
                HitPacket& out) {
  unsigned no_instance = RTC_INVALID_GEOMETRY_ID;
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < Width; ++i) {
    out.surface[first + i] = query.hit.geomID[i];
    out.range_m[first + i] = query.ray.tfar[i];
    out.normal.set(first + i, {query.hit.Ng_x[i], query.hit.Ng_y[i], query.hit.Ng_z[i]});
    no_instance &= query.hit.instID[0][i];
  }
  if (no_instance == RTC_INVALID_GEOMETRY_ID) return;
  for (size_t lane = first; lane < first + Width; ++lane) {
    const unsigned instance = query.hit.instID[0][lane - first];
    if (instance == RTC_INVALID_GEOMETRY_ID || out.surface[lane] == no_surface) continue;
    out.surface[lane] += instance;
    out.normal.set(lane, T_instance_local[instance].normal(out.normal[lane]));
  }
}

/// Rays go through these in turn, each ending where it has hit. Only `usual` is always there.
struct Trees {
  RTCScene usual, quick, leaves;
};

SLAMLAB_VECTORISED void cast_packets(Trees trees, const FloatTransform* T_instance_local,
                                     std::span<const RayPacket> rays,
                                     std::span<HitPacket> hits) noexcept {
  RTCRayHit16 query{};
  for (size_t packet = 0; packet < rays.size(); ++packet) {
    load_query<lane_count>(rays[packet], 0, min_range_m, query);
    intersect_packet(trees.usual, query);
    if (trees.quick != nullptr) intersect_packet(trees.quick, query);
    if (trees.leaves != nullptr) intersect_scattering(trees.leaves, query);
    store_hits<lane_count>(query, T_instance_local, 0, hits[packet]);
  }
}

SLAMLAB_VECTORISED void cast_streams(Trees trees, const FloatTransform* T_instance_local,
                                     std::span<const RayPacket> rays,
                                     std::span<HitPacket> hits) noexcept {
  constexpr size_t width = lane_count / 2, stream_packets = 4;
  std::array<RTCRayHit8, 2 * stream_packets> queries{};
  for (size_t first = 0; first < rays.size(); first += stream_packets) {
    const size_t count = std::min(stream_packets, rays.size() - first);
    for (size_t i = 0; i < count; ++i) {
      load_query<width>(rays[first + i], 0, min_range_m, queries[2 * i]);
      load_query<width>(rays[first + i], width, min_range_m, queries[2 * i + 1]);
    }
    const std::span stream = std::span(queries).first(2 * count);
    intersect_stream(trees.usual, stream);
    if (trees.quick != nullptr) intersect_stream(trees.quick, stream);
    for (size_t i = 0; trees.leaves != nullptr && i < stream.size(); ++i)
      intersect_scattering(trees.leaves, stream[i]);
    for (size_t i = 0; i < count; ++i) {
      store_hits<width>(queries[2 * i], T_instance_local, 0, hits[first + i]);
      store_hits<width>(queries[2 * i + 1], T_instance_local, width, hits[first + i]);
    }
  }
}

}  // namespace

/// The still objects, and each actor's, are a rigid group. A geometry's id is its surface, counted
/// from the group's first. An instance's id is its first surface, to which the id of the part
/// within it is added.
class RayCaster::Embree {
 public:
  Embree(const Scene& scene, const Pose& T_local_world, double expected_rays)
      : expected_rays_(expected_rays),
        device_(rtcNewDevice(embree_settings), rtcReleaseDevice),
        uses_streams_(device_ && prefers_streams(device_.get())) {
    for (const SceneObject& object : scene.objects) ++uses_[object.mesh.get()];
    for (const Actor& actor : scene.actors) {
      for (const SceneObject& object : actor.objects) ++uses_[object.mesh.get()];
    }
    add_group(scene.objects, T_local_world);
    for (const Actor& actor : scene.actors) add_group(actor.objects, Pose::Identity());
  }

  void cast(size_t index, std::span<const RayPacket> rays, std::span<HitPacket> hits) const {
    const Group& group = groups_[index];
    const auto cast_all = uses_streams_ && rays.size() > 1 ? cast_streams : cast_packets;
    cast_all({group.scene.get(), group.quick.get(), group.leaves.get()},
             group.T_instance_local.data(), rays, hits);
    if (group.first_surface == 0) return;
    for (HitPacket& packet : hits) {
      for (uint32_t& surface : packet.surface)
        surface += surface == no_surface ? 0 : group.first_surface;
    }
  }

 private:
  struct Group {
    SceneHandle scene;
    uint32_t first_surface;
    std::vector<Quadric> quadrics;
    std::vector<FloatTransform> T_instance_local;  ///< By the instance's id.
    SceneHandle quick{nullptr, rtcReleaseScene};   ///< The first part with a quick tree.
    SceneHandle leaves{nullptr, rtcReleaseScene};  ///< The instances of foliage.
  };

  struct Prototype {
    SceneHandle scene{nullptr, rtcReleaseScene};
    Vector3 centre = Vector3::Zero();
  };

  void add_group(const std::vector<SceneObject>& objects, const Pose& T_local_group) {
    Group group{new_scene(), objects.empty() ? 0 : objects.front().first_surface};
    uint32_t next_id = 0;
    // Among plants, copies of the other meshes spare each ray a second search through instances.
    const bool has_foliage = std::ranges::any_of(
        objects, [](const SceneObject& object) { return object.mesh && is_foliage(*object.mesh); });
    size_t copy_budget_triangles = has_foliage ? 1'000'000 : 0;
    for (const SceneObject& object : objects) {
      const Eigen::Affine3d T_local_shape = T_local_group * object.T_world_shape;
      const uint32_t id = object.first_surface - group.first_surface;
      next_id = id + (object.mesh ? static_cast<uint32_t>(object.mesh->parts.size()) : 1);
      if (!object.mesh) {
        group.quadrics.push_back(make_quadric(object, T_local_shape, id));
      } else if (object.shape == Shape::mesh && uses_[object.mesh.get()] > 1 &&
                 !take_from_copy_budget(*object.mesh, copy_budget_triangles)) {
        attach_instance(group, *object.mesh, T_local_shape, id);
      } else {
        for (uint32_t i = 0; i < object.mesh->parts.size(); ++i)
          attach_part(group, object.mesh->parts[i], T_local_shape, id + i);
      }
    }
    if (!group.quadrics.empty()) attach_quadrics(group, next_id);
    rtcCommitScene(group.scene.get());
    if (group.leaves) rtcCommitScene(group.leaves.get());
    throw_on_error();
    groups_.push_back(std::move(group));
  }

  void throw_on_error() const {
    const RTCError error = rtcGetDeviceError(device_.get());
    if (error == RTC_ERROR_OUT_OF_MEMORY) throw std::bad_alloc();
    if (error != RTC_ERROR_NONE) {
      throw std::runtime_error(fmt::format("Embree failed with error {}", static_cast<int>(error)));
    }
  }

  SceneHandle new_scene() const {
    SceneHandle scene(device_ ? rtcNewScene(device_.get()) : nullptr, rtcReleaseScene);
    throw_on_error();
    return scene;
  }

  static void attach(RTCScene scene, RTCGeometry geometry, uint32_t id) {
    rtcCommitGeometry(geometry);
    rtcAttachGeometryByID(scene, geometry, id);
    rtcReleaseGeometry(geometry);
  }

  /// A part with a quick tree has a scene to itself. Among other geometry, it would make Embree
  /// join their trees in an order that depends on the threads. The first such scene is searched
  /// directly, since a stream falls apart in an instance. Further ones are instances, so that a ray
  /// searches only the tiles of a large survey that it comes near.
  void attach_part(Group& group, const MeshPart& part, const Eigen::Affine3d& T_local_mesh,
                   uint32_t id) const {
    // With more, the quick tree's slower search costs what its building saved.
    constexpr double most_rays_per_triangle = 25;
    const bool pays = expected_rays_ < most_rays_per_triangle * part.triangles.size();
    const auto corner = pays ? corner_for_morton_order(part, T_local_mesh) : std::nullopt;
    if (!corner)
      return attach(group.scene.get(), new_triangle_geometry(device_.get(), part, T_local_mesh),
                    id);
    const bool is_first = !group.quick;
    SceneHandle alone = new_scene();
    rtcSetSceneBuildQuality(alone.get(), RTC_BUILD_QUALITY_LOW);
    rtcSetSceneFlags(alone.get(), RTC_SCENE_FLAG_COMPACT | RTC_SCENE_FLAG_ROBUST);
    attach(alone.get(), new_morton_geometry(device_.get(), part, T_local_mesh, *corner),
           is_first ? id : 0);
    rtcCommitScene(alone.get());
    if (is_first) {
      group.quick = std::move(alone);
    } else {
      attach(group.scene.get(), new_instance(group, alone.get(), Eigen::Affine3d::Identity(), id),
             id);
    }
  }

  void attach_instance(Group& group, const Mesh& mesh, const Eigen::Affine3d& T_local_mesh,
                       uint32_t id) {
    Prototype& prototype = prototypes_[&mesh];
    if (!prototype.scene) {
      prototype = {new_scene(), bounds_of(mesh).center()};
      const Eigen::Affine3d T_centre_mesh(Eigen::Translation3d(-prototype.centre));
      for (uint32_t i = 0; i < mesh.parts.size(); ++i)
        attach(prototype.scene.get(),
               new_triangle_geometry(device_.get(), mesh.parts[i], T_centre_mesh), i);
      rtcCommitScene(prototype.scene.get());
    }
    const Eigen::Affine3d T_local_instance = T_local_mesh * Eigen::Translation3d(prototype.centre);
    if (is_foliage(mesh) && !group.leaves) group.leaves = new_scene();
    attach((is_foliage(mesh) ? group.leaves : group.scene).get(),
           new_instance(group, prototype.scene.get(), T_local_instance, id), id);
  }

  RTCGeometry new_instance(Group& group, RTCScene of, const Eigen::Affine3d& T_local_instance,
                           uint32_t id) const {
    const FloatTransform columns = FloatTransform::from(T_local_instance);
    group.T_instance_local.resize(id + 1);
    group.T_instance_local[id] = FloatTransform::from(T_local_instance.inverse());
    RTCGeometry geometry = rtcNewGeometry(device_.get(), RTC_GEOMETRY_TYPE_INSTANCE);
    rtcSetGeometryInstancedScene(geometry, of);
    rtcSetGeometryTransform(geometry, 0, RTC_FORMAT_FLOAT3X4_COLUMN_MAJOR, &columns);
    return geometry;
  }

  void attach_quadrics(Group& group, uint32_t id) const {
    RTCGeometry geometry = rtcNewGeometry(device_.get(), RTC_GEOMETRY_TYPE_USER);
    rtcSetGeometryUserPrimitiveCount(geometry, static_cast<unsigned>(group.quadrics.size()));
    rtcSetGeometryUserData(geometry, group.quadrics.data());
    const auto bounds = [](const RTCBoundsFunctionArguments* call) {
      *call->bounds_o = static_cast<const Quadric*>(call->geometryUserPtr)[call->primID].bounds;
    };
    rtcSetGeometryBoundsFunction(geometry, bounds, nullptr);
    rtcSetGeometryIntersectFunction(geometry, intersect_quadric);
    attach(group.scene.get(), geometry, id);
  }

  double expected_rays_;
  std::unique_ptr<RTCDeviceTy, void (*)(RTCDevice)> device_;
  bool uses_streams_;
  std::map<const Mesh*, Prototype> prototypes_;
  std::map<const Mesh*, size_t> uses_;
  std::vector<Group> groups_;
};

RayCaster::RayCaster(const Scene& scene, const Vector3& centre, double expected_rays)
    : centre_(centre),
      embree_(std::make_unique<Embree>(scene, T_local_world(), expected_rays)),
      finish_(scene, centre) {
  for (const Surface& surface : scene.surfaces) is_leaves_.push_back(surface.is_leaves);
}

RayCaster::~RayCaster() = default;

void RayCaster::cast(std::span<const RayPacket> rays, std::span<HitPacket> hits) const {
  embree_->cast(0, rays, hits);
}

void RayCaster::cast_at_actor(size_t actor, std::span<const RayPacket> rays,
                              std::span<HitPacket> hits) const {
  embree_->cast(1 + actor, rays, hits);
}

std::optional<RayCaster::Hit> RayCaster::cast_segment(const Vector3& from,
                                                      const Vector3& to) const {
  const Eigen::Vector3f origin = (from - centre_).cast<float>();
  const Eigen::Vector3f direction = (to - from).normalized().cast<float>();
  RayPacket ray{};
  ray.max_range_m.fill(-1);
  ray.origin.set(0, {origin.x(), origin.y(), origin.z()});
  ray.direction.set(0, {direction.x(), direction.y(), direction.z()});
  ray.max_range_m[0] = static_cast<float>((to - from).norm());
  HitPacket hit;
  cast({&ray, 1}, {&hit, 1});
  if (hit.surface[0] == no_surface) return std::nullopt;
  const Vector3 normal = Vector3(hit.normal.x[0], hit.normal.y[0], hit.normal.z[0]).normalized();
  return Hit{hit.range_m[0], hit.surface[0], normal.dot(to - from) < 0 ? normal : Vector3(-normal)};
}

std::optional<RayCaster::Hit> RayCaster::cast_at_solids(const Vector3& from,
                                                        const Vector3& to) const {
  constexpr double clear_m = 1e-3;
  const Vector3 way = to - from;
  std::optional<Hit> hit = cast_segment(from, to);
  while (hit && is_leaves_[hit->surface]) {
    const double passed_m = hit->range_m + clear_m;
    if (passed_m >= way.norm()) return std::nullopt;
    hit = cast_segment(from + passed_m * way.normalized(), to);
    if (hit) hit->range_m += passed_m;
  }
  return hit;
}

}  // namespace slamlab
