#include "sim/sensors/lidar/lidar.h"

#include <numeric>

#include "sim/motion/motion.h"
#include "sim/scene/ray_caster.h"
#include "sim/scene/scene.h"
#include "sim/sensors/lidar/sweep_tracer.h"

namespace slamlab {
namespace {

/// Gives each beam a second lane, in a second copy of the packets.
void double_lanes(BeamTile& tile, std::vector<RayPacket>& rays) {
  const size_t packets = rays.size(), beams = tile.firing_order.size();
  tile.packets.resize(2 * packets);
  rays.resize(2 * packets);
  std::copy_n(tile.packets.data(), packets, tile.packets.data() + packets);
  std::copy_n(rays.data(), packets, rays.data() + packets);
  tile.firing_order.resize(2 * beams);
  for (size_t beam = beams; beam-- > 0;) {
    const uint16_t lane = tile.firing_order[beam];
    tile.firing_order[2 * beam] = lane;
    tile.firing_order[2 * beam + 1] = static_cast<uint16_t>(lane + packets * lane_count);
  }
}

std::span<const Sighting> sightings_of(const SweepTracer& tracer, const LidarConfig& config,
                                       const Scene& scene, std::vector<Sighting>& buffer) {
  buffer.resize(tracer.hits().size() * lane_count);
  size_t count = 0;
  for (size_t packet = 0; packet < tracer.hits().size(); ++packet) {
    const HitPacket& hit = tracer.hits()[packet];
    for (size_t i = 0; i < lane_count; ++i) {
      buffer[count] = {tracer.places()[packet][i], hit.surface[i]};
      count +=
          hit.surface[i] < scene.still_surfaces && hit.range_m[i] >= config.min_range_m ? 1 : 0;
    }
  }
  return std::span(buffer).first(count);
}

}  // namespace

Lidar::Lidar(const Mounted<LidarConfig>& mounted, const Motion& motion, const Scene& scene,
             const RayCaster& caster, uint64_t seed)
    : mounted_(mounted),
      motion_(motion),
      scene_(scene),
      caster_(caster),
      errors_(mounted.config.errors, seed, mounted.name),
      laser_errors_(mounted.config.errors, mounted.config.pattern->ring_count(), seed,
                    mounted.name),
      air_(scene.weather, mounted.config, seed, mounted.name),
      clock_(mounted.timing, mounted.config.rate_hz * mounted.config.messages_per_sweep, seed,
             mounted.name) {}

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
  return motion_.pose_at(time_s) * mounted_.T_body_true;
}

Pose Lidar::T_local_lidar(double time_s) const {
  return caster_.T_local_world() * T_world_lidar(time_s);
}

Float3 Lidar::aim(size_t sweep, size_t index, BeamTile& tile, std::vector<RayPacket>& rays) const {
  mounted_.config.pattern->fill(sweep, index, tile);
  rays.resize(tile.packets.size());
  const double start_s = to_seconds(sweep_start(sweep));
  const TileMotion motion = fit_motion(tile, [&](double centre_s, double offset_s) {
    return T_local_lidar(mounted_.config.is_frozen ? start_s : start_s + centre_s + offset_s);
  });
  aim_rays(tile.packets, motion, mounted_.config.max_range_m, rays);
  mounted_.config.blind_spots.mask(tile.packets, rays);
  return motion.at.z;
}

SweepCounts Lidar::simulate(size_t sweep, const ReturnSink& sink, const SightSink& seen) const {
  const LidarConfig& config = mounted_.config;
  SweepTracer tracer(config, scene_, caster_, to_seconds(sweep_start(sweep)),
                     air_.extinction_per_m());
  BeamTile tile;
  std::vector<RayPacket> rays;
  std::vector<RayPacket> jittered;
  Measurements measured;
  SweepCounts counts;
  std::vector<Sighting> sightings;
  // A survey has thin beams that do not jitter.
  const bool shares_rays = seen && tracer.has_thin_beams() && config.errors.angle_sigma_rad == 0;
  if (seen && !shares_rays) survey(sweep, seen);

  for (size_t index = 0, tiles = config.pattern->tile_count(sweep); index < tiles; ++index) {
    const uint64_t address = sweep << 32 | index;
    const Float3 up = aim(sweep, index, tile, rays);
    const size_t packets = rays.size();
    // A sensor does not know of its jitter, so its points are reported along the rays as aimed.
    const std::span<const RayPacket> shaken = errors_.jitter(address, rays, jittered);
    const std::span<const RayPacket> fired =
        laser_errors_.deflect(tile.packets, up, shaken, jittered);
    if (shares_rays) {
      tracer.trace_for_places(tile, fired);
      seen(sightings_of(tracer, config, scene_, sightings));
    } else {
      tracer.trace(tile, fired, up);
    }
    if (config.returns == ReturnMode::dual) double_lanes(tile, rays);
    const std::span<const HitPacket> hits = tracer.hits();
    const std::span<const float> gain = tracer.gain();

    measured.resize(rays.size());
    const std::span ranges_m(measured.range_m.data(), rays.size() * lane_count);
    const float error_unit_m = laser_errors_.add_range_errors(
        tile.packets, hits, errors_.draw_range_errors(address, rays, hits, ranges_m), ranges_m);
    measure(rays, hits, config, scene_.surfaces, error_unit_m, measured);
    for (size_t lane = 0; lane < gain.size(); ++lane) measured.intensity.data()[lane] *= gain[lane];
    air_.attenuate(hits, measured);
    errors_.drop_returns(address, measured.intensity.data(), ranges_m);
    air_.add_false_returns(address, hits.last(packets), measured);
    errors_.scale_intensities(address, ranges_m, measured.intensity.data());

    const size_t points = keep_returns(ranges_m, tile.firing_order);
    sink({tile.packets, rays, measured.range_m.data(), measured.intensity.data(),
          measured.label.data(), std::span(tile.firing_order).first(points)});
    counts.points += points;
  }
  counts.rays = std::reduce(measured.rays.begin(), measured.rays.end()) / config.returns_per_beam();
  counts.too_close = std::reduce(measured.too_close.begin(), measured.too_close.end());
  return counts;
}

void Lidar::survey(size_t sweep, const SightSink& seen) const {
  const LidarConfig& config = mounted_.config;
  SweepTracer tracer(config, scene_, caster_, to_seconds(sweep_start(sweep)), 0);
  BeamTile tile;
  std::vector<RayPacket> rays, deflected;
  std::vector<Sighting> sightings;
  for (size_t index = 0, tiles = config.pattern->tile_count(sweep); index < tiles; ++index) {
    const Float3 up = aim(sweep, index, tile, rays);
    tracer.trace_for_places(tile, laser_errors_.deflect(tile.packets, up, rays, deflected));
    seen(sightings_of(tracer, config, scene_, sightings));
  }
}

}  // namespace slamlab
