#pragma once

#include "sim/sensors/sensor.h"

namespace slamlab {

/// How well a rig's mounts and clocks are known.
enum class Calibration {
  nominal,   ///< Placed by a drawing or a tape measure, and stamped by the computer.
  surveyed,  ///< Calibrated against each other, and locked to one clock.
  exact
};

/// The keys of a sensor of this type for its errors of mount and clock in the field.
/// docs/realism.md gives their sources.
Json::Object calibration_defaults(std::string_view type, Calibration calibration, bool has_body);

/// Zero for an error that is given.
CalibrationSigmas declare_calibration_sigmas(const Fields& fields);

/// Adds this unit's errors to its true mount and its clock. Sensors in one frame move together.
void draw_calibration_errors(uint64_t seed, Mount& mount);

}  // namespace slamlab
