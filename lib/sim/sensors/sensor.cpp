#include "sim/sensors/sensor.h"

namespace slamlab {

Timing declare_timing(const Fields& fields) {
  const Fields sheet = fields.published();
  Timing timing;
  fields.add("clock_offset_s", timing.offset_s, {-3600, 3600}, "Added to its stamps");
  fields.add("clock_drift_ppm", timing.drift, {-5e4, 5e4}, "How much too fast its clock runs",
             1e-6);
  sheet.add("clock_jitter_s", timing.jitter_s, {0, 10}, "Sigma of each stamp");
  sheet.add("latency_s", timing.latency_s, {0, 10}, "Until a message is received");
  sheet.add("message_loss_rate", timing.loss_rate, {0, 1}, "The share that is lost");
  return timing;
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
