#include "sim/sensors/lidar/errors.h"

#include "core/angles.h"
#include "core/fast_math.h"
#include "core/lanes.h"
#include "sim/sensors/lidar/kernels.h"
#include "sim/sensors/lidar/returns.h"

namespace slamlab {
namespace {

SLAMLAB_VECTORISED void rescale(const IntensityScale scale, float zero_per_m2, const float* draws,
                                std::span<const float> range_m, float* intensity) noexcept {
  constexpr float reference_m = 10;
  // fast_decay takes no negative number, so the power goes through it with this much to spare.
  constexpr float headroom = 16, exp_headroom = 8886110.5F;
  const float steps_per_unit = scale.step > 0 ? 1 / scale.step : 0;
  SLAMLAB_INDEPENDENT
  for (size_t i = 0; i < range_m.size(); ++i) {
    const float p = intensity[i], r = std::abs(range_m[i]) + 1e-6F;
    const float fall = headroom - scale.exponent * fast_log(p + 1e-12F) +
                       scale.range_exponent * fast_log(r / reference_m);
    const float noisy =
        scale.gain * exp_headroom * fast_decay(fall > 0 ? fall : 0) + scale.sigma * draws[i];
    const float positive = ((noisy > 0) & (p >= zero_per_m2 * r * r)) ? noisy : 0;
    const float stepped =
        scale.step > 0 ? rounded(positive * steps_per_unit) * scale.step : positive;
    intensity[i] = stepped < scale.max ? stepped : scale.max;
  }
}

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

IntensityScale declare_intensity_scale(const Fields& fields) {
  IntensityScale scale;
  fields.add("gain", scale.gain, {0, 1e4}, "For white at 10 m");
  fields.add("exponent", scale.exponent, {0, 2}, "Of the reflectance");
  fields.add("range_exponent", scale.range_exponent, {0, 2}, "Of its fall with range");
  fields.add("sigma", scale.sigma, {0, 1e3}, "Noise");
  fields.add("step", scale.step, {0, 1e3}, "Resolution");
  fields.add("max", scale.max, {0, 1e4}, "Saturation");
  fields.add("zero_below", scale.zero_below, {0, 1e3},
             "Echoes under so many detection limits read 0");
  return scale;
}

}  // namespace

LidarErrors declare_lidar_errors(const Fields& fields) {
  const Fields sheet = fields.published();
  LidarErrors e{.weak_intensity = 0.1F, .suffers_from_weather = true};
  float angle_deg = 0, laser_angle_deg = 0, reach_m = HUGE_VALF;
  std::array<double, 2> widths_mrad{};
  sheet.add("range_sigma_m", e.range_sigma_m, {0, 100}, "Range noise");
  sheet.add("range_sigma_per_m", e.range_sigma_per_m, {0, 1}, "More of it for each metre");
  sheet.choice("range_noise", e.is_range_noise_uniform, {"gaussian", "uniform"},
               "Its distribution");
  sheet.add("incidence_bias_m", e.incidence_bias_m, {-1, 1}, "Times the tangent of the incidence");
  sheet.add("range_step_m", e.range_step_m, {0, 100}, "Rounding");
  sheet.add("angle_sigma_deg", angle_deg, {0, 5}, "Jitter");
  sheet.add("dropout_rate", e.dropout_rate, {0, 1}, "The share of returns lost");
  sheet.add("weak_dropout_rate", e.weak_dropout_rate, {0, 1}, "A further share at zero intensity");
  sheet.add("weak_intensity", e.weak_intensity, {1e-6, 1}, "Where that ends");
  sheet.add("range_at_10_percent_m", reach_m, {0.01, 1e5}, "How far a 10 % target is seen");
  sheet.add("echo_fading", e.echo_fading, {0, 3}, "The sigma of the logarithm of an echo's power");
  sheet.add("laser_angle_sigma_deg", laser_angle_deg, {0, 2}, "Of each laser's constant error");
  sheet.add("laser_range_sigma_m", e.laser_range_sigma_m, {0, 1}, "Of each laser's constant error");
  sheet.add("range_offset_sigma_m", e.range_offset_sigma_m, {0, 1},
            "Of the constant error that all lasers share");
  sheet.add("range_scale_sigma", e.range_scale_sigma, {0, 0.1},
            "Of the relative error of all ranges");
  fields.add("range_scale_error", e.range_scale_error, {-0.5, 0.5},
             "A given relative error of all ranges");
  for (const auto& [key, list] : {std::pair("laser_range_error_m", &e.laser_range_errors_m),
                                  {"laser_elevation_error_deg", &e.laser_elevation_errors_deg}}) {
    if (const Json* given = fields.other(key, "number[]", "Given errors, from the lowest laser up"))
      *list = given->numbers(given->array().size(), {-1, 1});
  }
  if (!e.laser_range_errors_m.empty()) e.laser_range_sigma_m = e.range_offset_sigma_m = 0;
  sheet.nested("intensity", "What the driver reports for a reflectance", [&](const Fields& scale) {
    e.intensity = declare_intensity_scale(scale.published());
  });
  sheet.add("echo_separation_m", e.echo_separation_m, {1e-3, 100}, "Nearer echoes merge");
  const Json* sub_rays = sheet.add("sub_rays", e.sub_rays, {1, 256}, "Above 1, beams have a width");
  if (!sheet.add("beam_divergence_mrad", widths_mrad, {0, 200},
                 "Full width at half the peak, sideways and upwards") &&
      e.sub_rays > 1)
    sub_rays->fail("needs 'beam_divergence_mrad', as in [3, 1.5]");
  e.angle_sigma_rad = static_cast<float>(to_radians(angle_deg));
  e.laser_angle_sigma_rad = static_cast<float>(to_radians(laser_angle_deg));
  e.detection_limit_per_m2 = 0.1F / (reach_m * reach_m);
  e.divergence_rad = {widths_mrad[0] / 1000, widths_mrad[1] / 1000};
  return e;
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
  const IntensityScale& scale = *errors_.intensity;
  std::vector<float> draws(range_m.size());
  if (scale.sigma > 0) intensity_noise_.fill_normal(tile, draws);
  rescale(scale, scale.zero_below * errors_.detection_limit_per_m2, draws.data(), range_m,
          intensity);
}

}  // namespace slamlab
