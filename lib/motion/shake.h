#pragma once

#include <array>
#include <optional>
#include "core/json.h"
#include "motion/motion.h"

namespace slamlab {

/// Random, and equally strong across its band. The figures are RMS for each axis.
struct Vibration {
  double acceleration_mps2 = 0.3;
  double angle_rad = 5e-4;
  std::array<double, 2> band_hz{5, 20};
};

/// A walker's, who bounces with each step and sways with each pair. The figures are amplitudes.
struct Gait {
  double step_hz = 1.8;
  double bounce_m = 0.02;
  double sway_m = 0.02;
  double sway_rad = 0.03;
};

struct Shake {
  std::optional<Vibration> vibration;
  std::optional<Gait> gait;
};

/// From the keys "vibration" and "gait". A body that `walks` has a gait unless they say no.
Shake read_shake(const Json& motion, bool walks);

/// The shaking fades out as the body comes to rest.
Motion shaken(const Motion& motion, const Shake& shake, uint64_t seed);

}  // namespace slamlab
