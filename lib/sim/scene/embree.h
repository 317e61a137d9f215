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
#include <span>

#include "core/lanes.h"
#include "sim/scene/padding.h"
#include "sim/scene/rays.h"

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

/// Fills a query of `Width` rays from the lanes that start at `first`.
template <size_t Width, typename Query>
void load_query(const RayPacket& rays, size_t first, float near_m, Query& query) {
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < Width; ++i) {
    query.ray.org_x[i] = rays.origin.x[first + i];
    query.ray.org_y[i] = rays.origin.y[first + i];
    query.ray.org_z[i] = rays.origin.z[first + i];
    query.ray.dir_x[i] = rays.direction.x[first + i];
    query.ray.dir_y[i] = rays.direction.y[first + i];
    query.ray.dir_z[i] = rays.direction.z[first + i];
    query.ray.tnear[i] = near_m;
    query.ray.tfar[i] = rays.max_range_m[first + i];
    query.ray.time[i] = 0;
    query.ray.mask[i] = ~0U;
    query.hit.geomID[i] = query.hit.instID[0][i] = RTC_INVALID_GEOMETRY_ID;
  }
}

/// Embree's mask of the lanes that hold a ray.
template <typename Query>
auto valid_lanes(const Query& query) {
  constexpr size_t width = std::extent_v<decltype(query.ray.tfar)>;
  std::array<int, width> valid;
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < width; ++i) valid[i] = query.ray.tfar[i] > query.ray.tnear[i] ? -1 : 0;
  return valid;
}

/// Casts the query's rays as one coherent packet, and leaves the hits in it.
inline void intersect_packet(RTCScene scene, RTCRayHit16& query) {
  alignas(64) const auto valid = valid_lanes(query);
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

/// Takes a query that has been cast on through another scene, in which its rays part ways.
template <typename Query>
void intersect_scattering(RTCScene scene, Query& query) {
  constexpr size_t width = std::extent_v<decltype(query.ray.tfar)>;
  alignas(64) const auto valid = valid_lanes(query);
  const auto intersect = std::get<width / 16>(std::pair(&rtcIntersect8, &rtcIntersect16));
#if RTC_VERSION_MAJOR >= 4
  intersect(valid.data(), scene, &query, nullptr);
#else
  RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  intersect(valid.data(), scene, &context, &query);
#endif
}

#if RTC_VERSION_MAJOR >= 4
inline bool prefers_streams(RTCDevice /*device*/) {
  return false;
}

inline void intersect_stream(RTCScene /*scene*/, std::span<RTCRayHit8> /*queries*/) {}
#else
/// On vectors of eight floats, Embree 3 copies a packet of 16 into a short stream. A longer stream
/// in its own layout needs no copy, and shares each step of the traversal among more rays.
inline bool prefers_streams(RTCDevice device) {
  return rtcGetDeviceProperty(device, RTC_DEVICE_PROPERTY_NATIVE_RAY8_SUPPORTED) != 0 &&
         rtcGetDeviceProperty(device, RTC_DEVICE_PROPERTY_NATIVE_RAY16_SUPPORTED) == 0;
}

inline void intersect_stream(RTCScene scene, std::span<RTCRayHit8> queries) {
  RTCIntersectContext context;
  rtcInitIntersectContext(&context);
  context.flags = RTC_INTERSECT_CONTEXT_FLAG_COHERENT;
  rtcIntersectNM(scene, &context, reinterpret_cast<RTCRayHitN*>(queries.data()), 8,
                 static_cast<unsigned>(queries.size()), sizeof(RTCRayHit8));
}
#endif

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
