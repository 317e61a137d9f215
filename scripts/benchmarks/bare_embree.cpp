// The generator's peers: bare Embree loops over the very rays that lidargen casts, one ray at a
// time and in packets along a ring. Only the casting is timed, in a plain scene of triangles.
// Usage: bare_embree SCENE TRAJECTORY THREADS

#include <fmt/core.h>
#include <tbb/combinable.h>
#include <tbb/global_control.h>
#include <tbb/parallel_for.h>

#include "core/lanes.h"
#include "core/program.h"
#include "core/progress.h"
#include "sim/scenario/stage.h"
#include "sim/scene/embree.h"

namespace slamlab {
namespace {

RTCScene build_plain_scene(const Scene& scene, const Pose& T_local_world) {
  RTCDevice device = rtcNewDevice(embree_settings);
  RTCScene plain = rtcNewScene(device);
  for (const SceneObject& object : scene.objects) {
    if (!object.mesh) throw std::runtime_error("the bare loops take meshes and boxes only");
    for (const MeshPart& part : object.mesh->parts) {
      RTCGeometry geometry =
          new_triangle_geometry(device, part, T_local_world * object.T_world_shape);
      rtcCommitGeometry(geometry);
      rtcAttachGeometry(plain, geometry);
    }
  }
  rtcCommitScene(plain);
  return plain;
}

size_t cast_singly(RTCScene scene, const RayPacket& rays) {
  size_t hits = 0;
  for (size_t i = 0; i < lane_count; ++i) {
    if (rays.max_range_m[i] < 0) continue;
    RTCRayHit query;
    query.ray = {rays.origin.x[i],
                 rays.origin.y[i],
                 rays.origin.z[i],
                 0,
                 rays.direction.x[i],
                 rays.direction.y[i],
                 rays.direction.z[i],
                 0,
                 rays.max_range_m[i],
                 ~0U,
                 0,
                 0};
    query.hit.geomID = RTC_INVALID_GEOMETRY_ID;
    intersect_single(scene, query);
    hits += query.hit.geomID != RTC_INVALID_GEOMETRY_ID ? 1 : 0;
  }
  return hits;
}

SLAMLAB_VECTORISED size_t cast_packet(RTCScene scene, const RayPacket& rays) noexcept {
  RTCRayHit16 query;
  load_query<lane_count>(rays, 0, 0, query);
  intersect_packet(scene, query);
  size_t hits = 0;
  for (const unsigned id : query.hit.geomID) hits += id != RTC_INVALID_GEOMETRY_ID ? 1 : 0;
  return hits;
}

Json time_loop(const Lidar& lidar, RTCScene scene, size_t (*cast)(RTCScene, const RayPacket&),
               int threads) {
  tbb::combinable<double> busy_s;
  tbb::combinable<size_t> hits;
  tbb::parallel_for(size_t{0}, lidar.sweep_count(), [&](size_t sweep) {
    BeamTile tile;
    std::vector<RayPacket> rays;
    for (size_t index = 0; index < lidar.mounted().config.pattern->tile_count(sweep); ++index) {
      lidar.aim(sweep, index, tile, rays);
      size_t tile_hits = 0;
      const Stopwatch stopwatch;
      for (const RayPacket& packet : rays) tile_hits += cast(scene, packet);
      busy_s.local() += stopwatch.elapsed_s();
      hits.local() += tile_hits;
    }
  });
  return Json::Object{{"seconds", busy_s.combine(std::plus()) / threads},
                      {"hits", hits.combine(std::plus())}};
}

ExitStatus run(const ScenarioRequest& request, int threads) {
  const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, threads);
  const SceneSettings settings = read_scene_settings(request);
  const Stage stage(settings, read_robot_path(request, settings));
  const Lidar& lidar = stage.lidars().front();
  RTCScene plain = build_plain_scene(stage.scene(), stage.caster().T_local_world());
  const Json result = Json::Object{{"single", time_loop(lidar, plain, cast_singly, threads)},
                                   {"packet", time_loop(lidar, plain, cast_packet, threads)}};
  fmt::print("{}", result.dump());
  return ExitStatus::done;
}

}  // namespace
}  // namespace slamlab

int main(int argc, char** argv) {
  return slamlab::run_program([&] {
    if (argc != 4) throw std::runtime_error("usage: bare_embree SCENE TRAJECTORY THREADS");
    return slamlab::run({.scene_file = argv[1], .trajectory_file = argv[2]}, std::stoi(argv[3]));
  });
}
