#include "sensors/lidar/sweep_tracer.h"

#include "scene/ray_caster.h"
#include "scene/scene.h"
#include "sensors/lidar/specular.h"

namespace slamlab {

SweepTracer::SweepTracer(const LidarConfig& config, const Scene& scene, const RayCaster& caster,
                         double sweep_start_s, float extinction_per_m)
    : config_(config),
      scene_(scene),
      finish_(caster.finish()),
      caster_(scene, caster, sweep_start_s) {
  if (config.errors.sub_rays > 1 || config.returns == ReturnMode::dual)
    wide_beam_.emplace(config, scene.surfaces, extinction_per_m);
}

void SweepTracer::trace_thin(std::span<const RayPacket> rays, std::span<Lanes3> places) {
  hits_.resize(rays.size());
  caster_.cast(rays, hits_);
  for (size_t packet = 0; packet < places.size(); ++packet) {
    const RayPacket& ray = rays[packet];
    for (size_t i = 0; i < lane_count; ++i)
      places[packet].set(i, ray.origin[i] + hits_[packet].range_m[i] * ray.direction[i]);
  }
  gain_.assign(scene_.is_all_diffuse && finish_.is_plain() ? 0 : rays.size() * lane_count, 1);
  if (!scene_.is_all_diffuse)
    follow_specular_paths(caster_, scene_.surfaces, rays, hits_, gain_, places);
  if (!finish_.is_plain()) finish_.shade(rays, hits_, gain_);
}

void SweepTracer::trace_for_places(const BeamTile& tile, std::span<const RayPacket> rays) {
  caster_.begin(tile);
  places_.resize(rays.size());
  trace_thin(rays, places_);
}

void SweepTracer::trace(const BeamTile& tile, std::span<const RayPacket> rays, Float3 up) {
  caster_.begin(tile);
  if (!wide_beam_) return trace_thin(rays);
  for (size_t sub_ray = 0; sub_ray < wide_beam_->sub_ray_count(); ++sub_ray) {
    wide_beam_->aim(sub_ray, rays, up, sub_rays_);
    trace_thin(sub_rays_);
    wide_beam_->collect(sub_ray, sub_rays_, hits_, gain_);
  }
  hits_.resize(rays.size() * config_.returns_per_beam());
  gain_.resize(hits_.size() * lane_count);
  wide_beam_->choose_echoes(rays, hits_, gain_);
}

}  // namespace slamlab
