#pragma once

#include <span>

#include "core/json.h"
#include "core/random.h"

namespace slamlab {

/// What a driver reports for an echo whose apparent reflectance is p, from the range r:
///
///     I = gain p^exponent (10 m / r)^range_exponent + noise,
///
/// rounded to `step` and kept within [0, max].
struct IntensityScale {
  float gain = 1;
  float exponent = 1;
  float range_exponent = 0;
  float sigma = 0;
  float step = 0;
  float max = 2.55F;
  /// An echo below so many times the weakest that is detected reads zero.
  float zero_below = 0;
};

IntensityScale read_intensity_scale(const Json& json);

/// Turns apparent reflectances into what the driver reports. `tile` is the draws' address.
void report_intensities(const IntensityScale& scale, float detection_limit_per_m2,
                        const RandomStream& noise, uint64_t tile, std::span<const float> range_m,
                        float* intensity);

}  // namespace slamlab
