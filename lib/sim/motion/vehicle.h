#pragma once

#include "config/fields.h"

namespace slamlab {

enum class Drive { differential, ackermann, skid_steer, handheld };

/// The limits of a vehicle, whose origin is the middle of its fixed axle. The defaults are a small
/// robot's.
struct Vehicle {
  Drive drive = Drive::differential;
  double max_speed_mps = 1;
  double max_acceleration_mps2 = 0.5;
  double max_lateral_acceleration_mps2 = 1;
  double max_turn_rate_radps = 0.8;
  double min_turn_radius_m = 0;
  double corner_cut_m =
      0.2;  ///< How far it may stay from a waypoint, unless it cannot turn so tightly.
  double still_start_s = 10;
  double radius_m = 0.3;  ///< Of the upright cylinder that a route keeps clear.
  double height_m = 1;

  static Vehicle car();
  static Vehicle walker();
};

/// The key "vehicle": a drive's name, or an object.
std::optional<Vehicle> declare_vehicle(const Fields& motion);

}  // namespace slamlab
