#include "sensors/lidar/lidar.h"

#include <algorithm>
#include <numeric>

#include "motion/motion.h"
#include "scene/ray_caster.h"
#include "scene/scene.h"
#include "sensors/lidar/kernels.h"
#include "sensors/lidar/specular.h"

namespace slamlab {
namespace {

/// The parabola through the poses at a tile's start, middle and end.
TileMotion fit_motion(const Lidar& lidar, double sweep_start_s, const BeamTile& tile) {
  const auto centre_s = static_cast<float>((tile.begin_s + tile.end_s) / 2);
  const double half_s = std::max((tile.end_s - tile.begin_s) / 2, 1e-5);
  const auto pose = [&](double u) -> Eigen::Matrix4d {
    return lidar.T_local_lidar(sweep_start_s + centre_s + u * half_s).matrix();
  };
  const Eigen::Matrix4d first = pose(-1), middle = pose(0), last = pose(1);
  return {FloatTransform::from(middle), FloatTransform::from((last - first) / 2),
          FloatTransform::from((last + first) / 2 - middle), centre_s,
          static_cast<float>(1 / half_s)};
}

}  // namespace

Lidar::Lidar(const Mounted<LidarConfig>& mounted, const Motion& motion, const Scene& scene,
             const RayCaster& caster, uint64_t seed)
    : mounted_(mounted),
      motion_(motion),
      scene_(scene),
      caster_(caster),
      errors_(mounted.config.errors, seed, mounted.name),
      is_all_diffuse_(std::ranges::all_of(scene.surfaces, [](const Surface& surface) {
        return surface.material.kind == MaterialKind::diffuse;
      })) {}

size_t Lidar::sweep_count() const {
  return static_cast<size_t>((to_seconds(motion_.duration()) + 1e-9) * mounted_.config.rate_hz);
}

Duration Lidar::sweep_start(size_t sweep) const {
  return from_seconds(static_cast<double>(sweep) / mounted_.config.rate_hz);
}

Duration Lidar::last_firing(size_t sweep) const {
  return sweep_start(sweep) + from_seconds(mounted_.config.pattern->last_firing_s(sweep));
}

Pose Lidar::T_world_lidar(double time_s) const {
  return motion_.pose_at(time_s) * mounted_.T_body_sensor;
}

Pose Lidar::T_local_lidar(double time_s) const {
  return caster_.T_local_world() * T_world_lidar(time_s);
}

void Lidar::aim(size_t sweep, size_t index, BeamTile& tile, std::vector<RayPacket>& rays) const {
  mounted_.config.pattern->fill(sweep, index, tile);
  rays.resize(tile.packets.size());
  aim_rays(tile.packets, fit_motion(*this, to_seconds(sweep_start(sweep)), tile),
           mounted_.config.max_range_m, rays);
}

SweepCounts Lidar::simulate(size_t sweep, const ReturnSink& sink) const {
  const LidarConfig& config = mounted_.config;
  BeamTile tile;
  std::vector<RayPacket> rays;
  std::vector<RayPacket> jittered;
  std::vector<HitPacket> hits;
  std::vector<float> gain;
  Measurements measured;
  SweepCounts counts;

  for (size_t index = 0, tiles = config.pattern->tile_count(sweep); index < tiles; ++index) {
    aim(sweep, index, tile, rays);
    hits.resize(rays.size());
    measured.resize(rays.size());
    // A sensor does not know of its jitter, so its points are reported along the rays as aimed.
    const uint64_t address = sweep << 32 | index;
    const std::span<const RayPacket> fired = errors_.jitter(address, rays, jittered);
    caster_.cast(fired, hits);
    if (!is_all_diffuse_) {
      gain.resize(rays.size() * lane_count);
      follow_specular_paths(caster_, scene_.surfaces, fired, hits, gain);
    }
    const std::span ranges_m(measured.range_m.data(), rays.size() * lane_count);
    const float error_unit_m = errors_.draw_range_errors(address, fired, hits, ranges_m);
    measure(fired, hits, config, scene_.surfaces, error_unit_m, measured);
    for (size_t lane = 0; lane < gain.size(); ++lane) measured.intensity.data()[lane] *= gain[lane];
    errors_.drop_returns(address, measured.intensity.data(), ranges_m);
    const size_t points = keep_returns(ranges_m, tile.firing_order);
    sink({tile.packets, rays, measured.range_m.data(), measured.intensity.data(),
          measured.label.data(), std::span(tile.firing_order).first(points)});
    counts.points += points;
  }
  counts.rays = std::reduce(measured.rays.begin(), measured.rays.end());
  counts.too_close = std::reduce(measured.too_close.begin(), measured.too_close.end());
  return counts;
}

}  // namespace slamlab
