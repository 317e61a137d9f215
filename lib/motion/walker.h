#pragma once

#include "motion/shake.h"

namespace slamlab {

/// How someone who carries a device points it. The angles are RMS.
struct LookAround {
  double yaw_rad = 0.35;
  double pitch_rad = 0.12;
  double roll_rad = 0.05;
  std::array<double, 2> band_hz{0.04, 0.4};
  double lead_s = 0.4;  ///< People face into a turn before they take it.
};

LookAround read_look_around(const Json& json);

/// The motion of a device in the hands of someone who walks `path`. The steps are `gait`'s at the
/// usual pace, slower and softer below it, and never quite regular. All of it fades out at rest.
Motion carried(const Motion& path, const Gait& gait, const LookAround& look, uint64_t seed);

inline constexpr double walking_pace_mps = 1.3;

}  // namespace slamlab
