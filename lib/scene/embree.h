#pragma once

// The calls into Embree that the ray caster shares with the benchmark's bare loops, and all that
// differs between Embree 3 and 4.

#if __has_include(<embree4/rtcore.h>)
#include <embree4/rtcore.h>
#else
#include <embree3/rtcore.h>
#endif

#include <new>
#include <numeric>

#include "core/pose.h"
#include "core/simd.h"
#include "scene/padding.h"
#include "scene/rays.h"

namespace slamlab {

inline RTCGeometry new_triangle_geometry(RTCDevice device, const MeshPart& part,
                                         const Eigen::Affine3d& T_scene_mesh) {
  RTCGeometry geometry = rtcNewGeometry(device, RTC_GEOMETRY_TYPE_TRIANGLE);
  auto* vertices = static_cast<Eigen::Vector3f*>(
      rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_VERTEX, 0, RTC_FORMAT_FLOAT3,
                              sizeof(Eigen::Vector3f), 3 * part.triangles.size()));
  auto* triangles = static_cast<uint32_t*>(
      rtcSetNewGeometryBuffer(geometry, RTC_BUFFER_TYPE_INDEX, 0, RTC_FORMAT_UINT3,
                              sizeof(Triangle), part.triangles.size()));
  if (vertices == nullptr || triangles == nullptr) throw std::bad_alloc();
  write_padded_triangles(part, T_scene_mesh, vertices);
  std::iota(triangles, triangles + 3 * part.triangles.size(), 0);
  return geometry;
}

/// Casts `rays` as one coherent packet, and leaves the hits in `query`.
inline void intersect_packet(RTCScene scene, const RayPacket& rays, float min_range_m,
                             RTCRayHit16& query) {
  Lanes<int> valid;
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < lane_count; ++i) {
    query.ray.org_x[i] = rays.origin.x[i];
    query.ray.org_y[i] = rays.origin.y[i];
    query.ray.org_z[i] = rays.origin.z[i];
    query.ray.dir_x[i] = rays.direction.x[i];
    query.ray.dir_y[i] = rays.direction.y[i];
    query.ray.dir_z[i] = rays.direction.z[i];
    query.ray.tnear[i] = min_range_m;
    query.ray.tfar[i] = rays.max_range_m[i];
    query.ray.time[i] = 0;
    query.ray.mask[i] = ~0U;
    query.hit.geomID[i] = query.hit.instID[0][i] = RTC_INVALID_GEOMETRY_ID;
    valid[i] = rays.max_range_m[i] > min_range_m ? -1 : 0;
  }
#if RTC_VERSION_MAJOR >= 4
  RTCIntersectArguments arguments;
  rtcInitIntersectArguments(&arguments);
  arguments.flags = RTC_RAY_QUERY_FLAG_COHERENT;
  rtcIntersect16(valid.data(), scene, &query, &arguments);
#else
  RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  context.flags = RTC_INTERSECT_CONTEXT_FLAG_COHERENT;
  rtcIntersect16(valid.data(), scene, &context, &query);
#endif
}

inline void intersect_single(RTCScene scene, RTCRayHit& ray) {
#if RTC_VERSION_MAJOR >= 4
  rtcIntersect1(scene, &ray);
#else
  RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  rtcIntersect1(scene, &context, &ray);
#endif
}

/// Without this, Embree keeps to 256-bit vectors on CPUs that have 512.
inline constexpr const char* embree_settings = "frequency_level=simd512";

}  // namespace slamlab
