#pragma once

#include "core/json.h"
#include "core/random.h"
#include "core/time.h"

namespace slamlab {

/// How a sensor's messages are stamped and delivered.
struct Timing {
  double offset_s = 0;  ///< What its clock is ahead by, at the start.
  double drift = 0;
  double jitter_s = 0;
  double latency_s = 0;
  double loss_rate = 0;
};

Timing read_timing(const Json& settings);

/// Times count from the motion's start.
class SensorClock {
 public:
  /// `rate_hz` is that of its messages.
  SensorClock(const Timing& timing, double rate_hz, uint64_t seed, const std::string& name)
      : timing_(timing),
        rate_hz_(rate_hz),
        jitter_(seed, name + "/jitter"),
        losses_(seed, name + "/lost messages") {}

  /// Stamps rise strictly, however large the jitter.
  Duration stamp(size_t message, Duration true_time) const;
  bool is_lost(size_t message) const;
  Duration latency() const { return from_seconds(timing_.latency_s); }

 private:
  Timing timing_;
  double rate_hz_;
  RandomStream jitter_;
  RandomStream losses_;
};

}  // namespace slamlab
