#include "sensors/lidar/intensity.h"

#include <vector>

#include "core/fast_math.h"
#include "core/simd.h"
#include "sensors/lidar/kernels.h"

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

}  // namespace

IntensityScale read_intensity_scale(const Json& json) {
  json.allow_keys({"gain", "exponent", "range_exponent", "sigma", "step", "max", "zero_below"});
  const IntensityScale usual;
  const auto read = [&](const char* key, float fallback, Range range) {
    return static_cast<float>(json.number_or(key, fallback, range));
  };
  return {read("gain", usual.gain, {0, 1e4}),
          read("exponent", usual.exponent, {0, 2}),
          read("range_exponent", usual.range_exponent, {0, 2}),
          read("sigma", usual.sigma, {0, 1e3}),
          read("step", usual.step, {0, 1e3}),
          read("max", usual.max, {0, 1e4}),
          read("zero_below", usual.zero_below, {0, 1e3})};
}

void report_intensities(const IntensityScale& scale, float detection_limit_per_m2,
                        const RandomStream& noise, uint64_t tile, std::span<const float> range_m,
                        float* intensity) {
  std::vector<float> draws(range_m.size());
  if (scale.sigma > 0) noise.fill_normal(tile, draws);
  rescale(scale, scale.zero_below * detection_limit_per_m2, draws.data(), range_m, intensity);
}

}  // namespace slamlab
