#include "sim/motion/vehicle.h"

#include "core/angles.h"
#include "sim/motion/shake.h"

namespace slamlab {

Vehicle Vehicle::car() {
  return {.drive = Drive::ackermann,
          .max_speed_mps = 10,
          .max_acceleration_mps2 = 1.5,
          .max_lateral_acceleration_mps2 = 2,
          .max_turn_rate_radps = 0.6,
          .min_turn_radius_m = 4,
          .corner_cut_m = 1,
          .radius_m = 1,
          .height_m = 2};
}

Vehicle Vehicle::walker() {
  return {.drive = Drive::handheld,
          .max_speed_mps = walking_pace_mps,
          .max_acceleration_mps2 = 0.8,
          .max_lateral_acceleration_mps2 = 1.2,
          .max_turn_rate_radps = 1.6,
          .corner_cut_m = 0.4,
          .radius_m = 0.3,
          .height_m = 1.8};
}

std::optional<Vehicle> declare_vehicle(const Fields& motion) {
  const std::vector<std::string> drives{"differential", "ackermann", "skid_steer", "handheld"};
  const std::array usual{Vehicle(), Vehicle::car(), Vehicle{.drive = Drive::skid_steer},
                         Vehicle::walker()};
  Vehicle v;
  const auto declare = [&](const Fields& fields) {
    fields.choice("drive", v.drive, drives, "Whose defaults it has");
    v = usual[static_cast<size_t>(v.drive)];
    fields.add("max_speed_mps", v.max_speed_mps, {0.01, 200}, "Forwards and backwards");
    fields.add("max_acceleration_mps2", v.max_acceleration_mps2, {0.01, 100}, "Braking too");
    fields.add("max_lateral_acceleration_mps2", v.max_lateral_acceleration_mps2, {0.01, 100},
               "In bends");
    fields.add("max_turn_rate_degps", v.max_turn_rate_radps, {0.1, 1e3}, "On the spot too",
               degree_rad);
    fields.add("min_turn_radius_m", v.min_turn_radius_m,
               {v.drive == Drive::ackermann ? 0.1 : 0, 1e3}, "Of the body's origin");
    fields.add("corner_cut_m", v.corner_cut_m, {0, 1e3}, "How far it may stay from a waypoint");
    fields.add("still_start_s", v.still_start_s, {0, 1e5}, "At rest before it sets off");
    fields.add("radius_m", v.radius_m, {0.01, 10}, "Kept clear by a route");
    fields.add("height_m", v.height_m, {0.2, 10}, "Kept clear by a route");
  };
  const Json* given =
      motion.nested("vehicle", "Drives waypoints and routes", declare, Fields::forms_of(drives));
  if (given == nullptr) return std::nullopt;
  return given->is_object() ? v : usual[given->choice(drives)];
}

}  // namespace slamlab
