#include "motion/vehicle.h"

#include "core/angles.h"
#include "motion/walker.h"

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

Vehicle read_vehicle(const Json& json) {
  const Json* drive = json.is_object() ? json.find("drive") : &json;
  const std::array usual{Vehicle(), Vehicle::car(), Vehicle{.drive = Drive::skid_steer},
                         Vehicle::walker()};
  Vehicle vehicle =
      usual[drive != nullptr
                ? drive->choice({"differential", "ackermann", "skid_steer", "handheld"})
                : 0];
  if (!json.is_object()) return vehicle;
  json.allow_keys({"drive", "max_speed_mps", "max_acceleration_mps2",
                   "max_lateral_acceleration_mps2", "max_turn_rate_degps", "min_turn_radius_m",
                   "corner_cut_m", "still_start_s", "radius_m", "height_m"});
  const auto read = [&](const char* key, double& value, Range range) {
    value = json.number_or(key, value, range);
  };
  read("max_speed_mps", vehicle.max_speed_mps, {0.01, 200});
  read("max_acceleration_mps2", vehicle.max_acceleration_mps2, {0.01, 100});
  read("max_lateral_acceleration_mps2", vehicle.max_lateral_acceleration_mps2, {0.01, 100});
  read("min_turn_radius_m", vehicle.min_turn_radius_m,
       {vehicle.drive == Drive::ackermann ? 0.1 : 0, 1e3});
  read("corner_cut_m", vehicle.corner_cut_m, {0, 1e3});
  read("still_start_s", vehicle.still_start_s, {0, 1e5});
  read("radius_m", vehicle.radius_m, {0.01, 10});
  read("height_m", vehicle.height_m, {0.2, 10});
  if (const Json* rate = json.find("max_turn_rate_degps"))
    vehicle.max_turn_rate_radps = to_radians(rate->number({0.1, 1e3}));
  return vehicle;
}

}  // namespace slamlab
