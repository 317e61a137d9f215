#include "sensors/lidar/kernels.h"

#include <cmath>

#include "core/simd.h"

namespace slamlab {
namespace {

/// To the nearest whole number: above 2^23, a float has no fraction left.
float rounded(float positive) {
  constexpr float shift = 0x1p23F;
  return positive < shift ? (positive + shift) - shift : positive;
}

}  // namespace

SLAMLAB_VECTORISED void aim_rays(std::span<const BeamPacket> beams, const TileMotion& motion,
                                 float max_range_m, std::span<RayPacket> rays) noexcept {
  const TileMotion m = motion;
  for (size_t packet = 0; packet < beams.size(); ++packet) {
    const BeamPacket& beam = beams[packet];
    RayPacket& ray = rays[packet];
#pragma omp simd
    for (size_t i = 0; i < lane_count; ++i) {
      const bool fires = beam.time_s[i] >= 0;
      const float u = fires ? (beam.time_s[i] - m.centre_s) * m.per_second : 0;
      const FloatTransform T_local_lidar{m.at.x + u * (m.rate.x + u * m.curve.x),
                                         m.at.y + u * (m.rate.y + u * m.curve.y),
                                         m.at.z + u * (m.rate.z + u * m.curve.z),
                                         m.at.origin + u * (m.rate.origin + u * m.curve.origin)};
      ray.origin.set(i, T_local_lidar.point(beam.origin[i]));
      ray.direction.set(i, T_local_lidar.direction(beam.direction[i]));
      ray.max_range_m[i] = fires ? max_range_m : -1;
    }
  }
}

SLAMLAB_VECTORISED LaneCounts measure(const TileMeasurement& tile, const LidarConfig& config,
                                      std::span<const Surface> surfaces,
                                      std::span<ReturnPacket> returns) noexcept {
  const float min_range_m = config.min_range_m;
  const float max_range_m = config.max_range_m;
  const float sigma_m = config.errors.range_sigma_m;
  const float step_m = config.errors.range_step_m;
  const float steps_per_m = step_m > 0 ? 1 / step_m : 0;
  Lanes<unsigned> rays{};
  Lanes<unsigned> too_close{};
  for (size_t packet = 0; packet < returns.size(); ++packet) {
    const BeamPacket& beam = tile.beams[packet];
    const RayPacket& ray = tile.rays[packet];
    const HitPacket& hit = tile.hits[packet];
    const float* const noise = &tile.range_noise[packet * lane_count];
    ReturnPacket& out = returns[packet];

    Lanes<float> reflectance;
    for (size_t i = 0; i < lane_count; ++i) {
      const Surface& surface = surfaces[hit.surface[i] == no_surface ? 0 : hit.surface[i]];
      reflectance[i] = surface.material.reflectance;
      out.label[i] = surface.label;
    }
#pragma omp simd
    for (size_t i = 0; i < lane_count; ++i) {
      const float noisy_m = hit.range_m[i] + sigma_m * noise[i];
      const float range_m = step_m > 0 ? rounded(noisy_m * steps_per_m) * step_m : noisy_m;
      const Float3 normal = hit.normal[i];
      const float cos_incidence =
          std::abs(dot(normal, ray.direction[i])) / std::sqrt(dot(normal, normal) + 1e-37F);
      const bool is_hit = hit.surface[i] != no_surface;
      const bool is_close = is_hit & (range_m < min_range_m);
      const bool is_return = is_hit & !is_close & (range_m <= max_range_m);
      out.point_lidar.set(i, beam.origin[i] + range_m * beam.direction[i]);
      out.point_local.set(i, ray.origin[i] + range_m * ray.direction[i]);
      out.intensity[i] = reflectance[i] * (cos_incidence < 1 ? cos_incidence : 1);
      out.time_s[i] = is_return ? beam.time_s[i] : -1;
      out.ring[i] = beam.ring[i];
      rays[i] += beam.time_s[i] >= 0 ? 1 : 0;
      too_close[i] += is_close ? 1 : 0;
    }
  }
  LaneCounts counts;
  for (size_t i = 0; i < lane_count; ++i) {
    counts.rays += rays[i];
    counts.too_close += too_close[i];
  }
  return counts;
}

size_t keep_returns(std::span<const ReturnPacket> returns, std::span<uint16_t> lanes) noexcept {
  size_t kept = 0;
  for (const uint16_t lane : lanes) {
    lanes[kept] = lane;
    kept += returns[lane / lane_count].time_s[lane % lane_count] >= 0 ? 1 : 0;
  }
  return kept;
}

}  // namespace slamlab
