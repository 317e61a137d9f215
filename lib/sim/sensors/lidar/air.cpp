#include "sim/sensors/lidar/air.h"

#include <fmt/core.h>

#include "core/fast_math.h"
#include "core/lanes.h"
#include "sim/scene/labels.h"

namespace slamlab {
namespace {

/// A return is lost when what the air leaves of it is below `floor_per_m2` times its squared range.
SLAMLAB_VECTORISED void dim(std::span<const HitPacket> hits, float extinction_per_m,
                            float floor_per_m2, Measurements& out) noexcept {
  for (size_t packet = 0; packet < hits.size(); ++packet) {
    Lanes<float>& intensity = out.intensity[packet];
    Lanes<float>& range_m = out.range_m[packet];
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const float path_m = std::abs(hits[packet].range_m[i]);
      const float kept = fast_decay(2 * extinction_per_m * path_m);
      const float measured_m = range_m[i];
      intensity[i] *= kept;
      range_m[i] = kept < floor_per_m2 * path_m * path_m ? no_return : measured_m;
    }
  }
}

SLAMLAB_VECTORISED void scatter(std::span<const HitPacket> hits, const float* draws,
                                const Scatterer particles, float extinction_per_m,
                                const LidarConfig& config, Measurements& out) noexcept {
  const float limit = config.errors.detection_limit_per_m2 > 0
                          ? config.errors.detection_limit_per_m2
                          : 0.1F / (config.max_range_m * config.max_range_m);
  const float min_range_m = config.min_range_m;
  const float step_m = config.errors.range_step_m;
  const float steps_per_m = step_m > 0 ? 1 / step_m : 0;
  const float mean_path_m = 1 / particles.extinction_per_m;
  // In last-return mode, any surface that is detected wins.
  const float rivalry = config.returns == ReturnMode::last ? 0 : 1;
  for (size_t packet = 0; packet < hits.size(); ++packet, draws += lane_count) {
    Lanes<float>& intensity = out.intensity[packet];
    Lanes<float>& range_m = out.range_m[packet];
    Lanes<uint32_t>& label = out.label[packet];
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const float path_m = -fast_log(draws[i]) * mean_path_m;
      const float echo = particles.reflectance * fast_decay(2 * extinction_per_m * path_m);
      const float own_m = range_m[i], own = intensity[i];
      const uint32_t own_label = label[i];
      const bool is_seen = (path_m >= min_range_m + step_m) &
                           (path_m < hits[packet].range_m[i] - step_m) &
                           (echo >= limit * path_m * path_m);
      const bool wins =
          is_seen & ((own_m < 0) | (rivalry * echo * own_m * own_m > own * path_m * path_m));
      const float reported_m = step_m > 0 ? rounded(path_m * steps_per_m) * step_m : path_m;
      range_m[i] = wins ? reported_m : own_m;
      intensity[i] = wins ? echo : own;
      label[i] = wins ? outlier_class : own_label;
    }
  }
}

}  // namespace

Air::Air(const Weather& weather, const LidarConfig& config, uint64_t seed,
         const std::string& sensor_name)
    : config_(config), scatterers_(weather.scatterers(config.wavelength_nm)) {
  for (const Scatterer& particles : scatterers_) {
    extinction_per_m_ += particles.extinction_per_m;
    free_paths_.emplace_back(seed, fmt::format("{}/air{}", sensor_name, free_paths_.size()));
  }
}

void Air::attenuate(std::span<const HitPacket> hits, Measurements& measured) const {
  if (scatterers_.empty()) return;
  // With no detection limit to go by, every surface is taken to fade out at the maximum range.
  const bool needs_floor =
      config_.errors.suffers_from_weather && config_.errors.detection_limit_per_m2 == 0;
  dim(hits, extinction_per_m_, needs_floor ? 1 / (config_.max_range_m * config_.max_range_m) : 0,
      measured);
}

void Air::add_false_returns(uint64_t tile, std::span<const HitPacket> hits,
                            Measurements& measured) const {
  if (!config_.errors.suffers_from_weather) return;
  for (size_t kind = 0; kind < scatterers_.size(); ++kind) {
    std::vector<float> draws(hits.size() * lane_count);
    free_paths_[kind].fill_uniform(tile, draws);
    scatter(hits, draws.data(), scatterers_[kind], extinction_per_m_, config_, measured);
  }
}

}  // namespace slamlab
