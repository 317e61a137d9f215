#include "sim/sensors/lidar/kernels.h"

#include <bit>

#include "core/lanes.h"

namespace slamlab {
namespace {

/// Looks the lanes' surfaces up. Most packets hit just one, which takes no loop over its lanes.
void look_up(const Lanes<uint32_t>& hit, std::span<const Surface> surfaces,
             Lanes<float>& reflectance, Lanes<uint32_t>& label) {
  uint32_t all_bits = no_surface;
  uint32_t any_bits = 0;
  SLAMLAB_INDEPENDENT
  for (const uint32_t surface : hit) {
    all_bits &= surface;
    any_bits |= surface == no_surface ? 0 : surface;
  }
  if (all_bits == any_bits || all_bits == no_surface) {
    reflectance.fill(surfaces[any_bits].material.reflectance);
    label.fill(surfaces[any_bits].label);
    return;
  }
  for (size_t i = 0; i < lane_count; ++i) {
    const Surface& surface = surfaces[hit[i] == no_surface ? 0 : hit[i]];
    reflectance[i] = surface.material.reflectance;
    label[i] = surface.label;
  }
}

}  // namespace

SLAMLAB_VECTORISED void aim_rays(std::span<const BeamPacket> beams, const TileMotion& motion,
                                 float max_range_m, std::span<RayPacket> rays) noexcept {
  const TileMotion m = motion;
  for (size_t packet = 0; packet < beams.size(); ++packet) {
    const BeamPacket& beam = beams[packet];
    RayPacket& ray = rays[packet];
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const bool fires = beam.time_s[i] >= 0;
      const FloatTransform T_local_lidar = m.at_time(beam.time_s[i]);
      ray.origin.set(i, T_local_lidar.point(beam.origin[i]));
      ray.direction.set(i, T_local_lidar.direction(beam.direction[i]));
      ray.max_range_m[i] = fires ? max_range_m : -1;
    }
  }
}

SLAMLAB_VECTORISED void measure(std::span<const RayPacket> rays, std::span<const HitPacket> hits,
                                const LidarConfig& config, std::span<const Surface> surfaces,
                                float error_unit_m, Measurements& out) noexcept {
  const float min_range_m = config.min_range_m;
  const float max_range_m = config.max_range_m;

  const float step_m = config.errors.range_step_m;
  const float steps_per_m = step_m > 0 ? 1 / step_m : 0;
  for (size_t packet = 0; packet < rays.size(); ++packet) {
    const RayPacket& ray = rays[packet];
    const HitPacket& hit = hits[packet];
    Lanes<float>& ranges_m = out.range_m[packet];
    Lanes<float>& intensity = out.intensity[packet];
    look_up(hit.surface, surfaces, intensity, out.label[packet]);
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const float noisy_m = hit.range_m[i] + error_unit_m * ranges_m[i];
      const float range_m = step_m > 0 ? rounded(noisy_m * steps_per_m) * step_m : noisy_m;
      const bool is_hit = hit.surface[i] != no_surface;
      const bool is_close = is_hit & (range_m < min_range_m);
      const bool is_return = is_hit & !is_close & (range_m <= max_range_m);
      const float absent = is_close ? too_close_to_measure : no_return;
      ranges_m[i] = is_return ? range_m : absent;
      intensity[i] *= cos_incidence(ray.direction[i], hit.normal[i]);
      out.rays[i] += ray.max_range_m[i] > 0 ? 1 : 0;
      out.too_close[i] += is_close ? 1 : 0;
    }
  }
}

SLAMLAB_VECTORISED size_t keep_returns(std::span<const float> range_m,
                                       std::span<uint16_t> lanes) noexcept {
  uint32_t signs = 0;
  for (const float range : range_m) signs |= std::bit_cast<uint32_t>(range);
  if (signs >> 31 == 0) return lanes.size();
  size_t kept = 0;
#pragma GCC unroll 4
  for (const uint16_t lane : lanes) {
    lanes[kept] = lane;
    kept += std::signbit(range_m[lane]) ? 0 : 1;
  }
  return kept;
}

TileMotion fit_motion(const BeamTile& tile, const std::function<Pose(double, double)>& pose_at) {
  const auto centre_s = static_cast<float>((tile.begin_s + tile.end_s) / 2);
  const double half_s = std::max((tile.end_s - tile.begin_s) / 2, 1e-5);
  const Eigen::Matrix4d first = pose_at(centre_s, -half_s).matrix(),
                        middle = pose_at(centre_s, 0).matrix(),
                        last = pose_at(centre_s, half_s).matrix();
  return {FloatTransform::from(middle), FloatTransform::from((last - first) / 2),
          FloatTransform::from((last + first) / 2 - middle), centre_s,
          static_cast<float>(1 / half_s)};
}

}  // namespace slamlab
