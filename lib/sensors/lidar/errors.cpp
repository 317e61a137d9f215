#include "sensors/lidar/errors.h"

#include <algorithm>
#include <cmath>

#include "core/angles.h"
#include "core/fast_math.h"
#include "core/simd.h"
#include "sensors/lidar/returns.h"

namespace slamlab {
namespace {

/// An echo is detected when intensity / range^2, times exp(fading * draw), reaches the limit.
SLAMLAB_VECTORISED void drop_faded(const float* intensity, const float* draws, float limit_per_m2,
                                   float fading, std::span<float> range_m) noexcept {
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < range_m.size(); ++i) {
    const float r = range_m[i];
    const float margin = fast_log(intensity[i] / (limit_per_m2 * r * r + 1e-20F) + 1e-20F);
    range_m[i] = ((r > 0) & (margin + fading * draws[i] < 0)) ? no_return : r;
  }
}

SLAMLAB_VECTORISED void drop_at_random(const float* intensity, const float* draws,
                                       const LidarErrors& errors,
                                       std::span<float> range_m) noexcept {
  const float rate = errors.dropout_rate, weak_rate = errors.weak_dropout_rate,
              weak_intensity = errors.weak_intensity;
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < range_m.size(); ++i) {
    const float shortfall = 1 - intensity[i] / weak_intensity;
    const float survival = (1 - rate) * (1 - weak_rate * (shortfall > 0 ? shortfall : 0));
    range_m[i] = draws[i] > survival ? no_return : range_m[i];
  }
}

}  // namespace

const std::vector<std::string>& lidar_error_keys() {
  static const std::vector<std::string> keys{
      "range_sigma_m",         "range_sigma_per_m", "range_noise",
      "incidence_bias_m",      "range_step_m",      "angle_sigma_deg",
      "dropout_rate",          "weak_dropout_rate", "weak_intensity",
      "range_at_10_percent_m", "sub_rays",          "beam_divergence_mrad",
      "echo_separation_m",     "echo_fading",       "laser_angle_sigma_deg",
      "laser_range_sigma_m",   "intensity"};
  return keys;
}

LidarErrors read_lidar_errors(const Json& settings) {
  const auto read = [&](const char* key, Range range, double fallback = 0) {
    return static_cast<float>(settings.number_or(key, fallback, range));
  };
  const Json* noise = settings.find("range_noise");
  const Json* scale = settings.find("intensity");
  const float reach_m = read("range_at_10_percent_m", {0.01, 1e5}, HUGE_VAL);
  const auto sub_rays = static_cast<size_t>(settings.integer_or("sub_rays", 1, {1, 256}));
  const Json* divergence = settings.find("beam_divergence_mrad");
  if (sub_rays > 1 && divergence == nullptr)
    settings.at("sub_rays").fail("needs 'beam_divergence_mrad', as in [3, 1.5]");
  const std::vector<double> widths_mrad =
      divergence != nullptr ? divergence->numbers(2, {0, 200}) : std::vector{0.0, 0.0};
  return {
      .range_sigma_m = read("range_sigma_m", {0, 100}),
      .range_sigma_per_m = read("range_sigma_per_m", {0, 1}),
      .is_range_noise_uniform = noise != nullptr && noise->choice({"gaussian", "uniform"}) == 1,
      .incidence_bias_m = read("incidence_bias_m", {-1, 1}),
      .range_step_m = read("range_step_m", {0, 100}),
      .angle_sigma_rad = static_cast<float>(to_radians(read("angle_sigma_deg", {0, 5}))),
      .dropout_rate = read("dropout_rate", {0, 1}),
      .weak_dropout_rate = read("weak_dropout_rate", {0, 1}),
      .weak_intensity = read("weak_intensity", {1e-6, 1}, 0.1),
      .detection_limit_per_m2 = 0.1F / (reach_m * reach_m),
      .echo_fading = read("echo_fading", {0, 3}),
      .laser_angle_sigma_rad =
          static_cast<float>(to_radians(read("laser_angle_sigma_deg", {0, 2}))),
      .laser_range_sigma_m = read("laser_range_sigma_m", {0, 1}),
      .intensity = scale != nullptr ? std::optional(read_intensity_scale(*scale)) : std::nullopt,
      .suffers_from_weather = true,
      .sub_rays = sub_rays,
      .divergence_rad = {widths_mrad[0] / 1000, widths_mrad[1] / 1000},
      .echo_separation_m = read("echo_separation_m", {1e-3, 100}, 1)};
}

ErrorModel::ErrorModel(const LidarErrors& errors, uint64_t seed, const std::string& sensor_name)
    : errors_(errors),
      range_noise_(seed, sensor_name + "/range"),
      angle_noise_(seed, sensor_name + "/angle"),
      dropouts_(seed, sensor_name + "/dropout"),
      fading_(seed, sensor_name + "/fading"),
      intensity_noise_(seed, sensor_name + "/intensity") {}

std::span<const RayPacket> ErrorModel::jitter(uint64_t tile, std::span<const RayPacket> aimed,
                                              std::vector<RayPacket>& scratch) const {
  if (errors_.angle_sigma_rad == 0) return aimed;
  std::vector<float> draws(3 * lane_count * aimed.size());
  angle_noise_.fill_normal(tile, draws);
  scratch.assign(aimed.begin(), aimed.end());
  const float* draw = draws.data();
  for (RayPacket& packet : scratch) {
    // A nudge in all three axes; normalising removes the part along the ray.
    for (size_t i = 0; i < lane_count; ++i) {
      const Float3 nudge{draw[i], draw[lane_count + i], draw[2 * lane_count + i]};
      const Float3 direction = packet.direction[i] + errors_.angle_sigma_rad * nudge;
      packet.direction.set(i, unit(direction));
    }
    draw += 3 * lane_count;
  }
  return scratch;
}

float ErrorModel::draw_range_errors(uint64_t tile, std::span<const RayPacket> rays,
                                    std::span<const HitPacket> hits,
                                    std::span<float> errors) const {
  const bool depends_on_hit = errors_.range_sigma_per_m > 0 || errors_.incidence_bias_m != 0;
  if (errors_.range_sigma_m == 0 && !depends_on_hit) return 0;
  if (errors_.is_range_noise_uniform) {
    range_noise_.fill_uniform(tile, errors);
    for (float& error : errors) error = (error - 0.5F) * std::sqrt(12.F);
  } else {
    range_noise_.fill_normal(tile, errors);
  }
  if (!depends_on_hit) return errors_.range_sigma_m;

  constexpr float min_cos_incidence = 0.0872F;  // The bias stops growing at 85 degrees.
  for (size_t packet = 0; packet < hits.size(); ++packet) {
    for (size_t i = 0; i < lane_count; ++i) {
      const float cos = std::max(cos_incidence(rays[packet].direction[i], hits[packet].normal[i]),
                                 min_cos_incidence);
      const float sigma_m =
          errors_.range_sigma_m + errors_.range_sigma_per_m * hits[packet].range_m[i];
      float& error = errors[packet * lane_count + i];
      error = sigma_m * error + errors_.incidence_bias_m * std::sqrt(1 - cos * cos) / cos;
    }
  }
  return 1;
}

void ErrorModel::drop_returns(uint64_t tile, const float* intensity,
                              std::span<float> range_m) const {
  if (errors_.detection_limit_per_m2 > 0 && errors_.echo_fading > 0) {
    std::vector<float> draws(range_m.size());
    fading_.fill_normal(tile, draws);
    drop_faded(intensity, draws.data(), errors_.detection_limit_per_m2, errors_.echo_fading,
               range_m);
  } else if (errors_.detection_limit_per_m2 > 0) {
    for (size_t i = 0; i < range_m.size(); ++i) {
      const bool is_faint =
          range_m[i] > 0 && intensity[i] < errors_.detection_limit_per_m2 * range_m[i] * range_m[i];
      range_m[i] = is_faint ? no_return : range_m[i];
    }
  }
  if (errors_.dropout_rate == 0 && errors_.weak_dropout_rate == 0) return;
  std::vector<float> draws(range_m.size());
  dropouts_.fill_uniform(tile, draws);
  drop_at_random(intensity, draws.data(), errors_, range_m);
}

void ErrorModel::scale_intensities(uint64_t tile, std::span<const float> range_m,
                                   float* intensity) const {
  if (!errors_.intensity) return;
  report_intensities(*errors_.intensity, errors_.detection_limit_per_m2, intensity_noise_, tile,
                     range_m, intensity);
}

}  // namespace slamlab
