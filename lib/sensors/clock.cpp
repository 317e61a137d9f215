#include "sensors/clock.h"

#include <algorithm>

namespace slamlab {

Timing read_timing(const Json& settings) {
  return {settings.number_or("clock_offset_s", 0, {-3600, 3600}),
          1e-6 * settings.number_or("clock_drift_ppm", 0, {-5e4, 5e4}),
          settings.number_or("clock_jitter_s", 0, {0, 10}),
          settings.number_or("latency_s", 0, {0, 10}),
          settings.number_or("message_loss_rate", 0, {0, 1})};
}

Duration SensorClock::stamp(size_t message, Duration true_time) const {
  float draw = 0;
  if (timing_.jitter_s > 0) jitter_.fill_normal(message, {&draw, 1});
  const double most_s = 0.45 / rate_hz_;
  return true_time + from_seconds(timing_.offset_s + timing_.drift * to_seconds(true_time) +
                                  std::clamp(timing_.jitter_s * draw, -most_s, most_s));
}

bool SensorClock::is_lost(size_t message) const {
  float draw = 1;
  if (timing_.loss_rate > 0) losses_.fill_uniform(message, {&draw, 1});
  return draw < timing_.loss_rate;
}

}  // namespace slamlab
