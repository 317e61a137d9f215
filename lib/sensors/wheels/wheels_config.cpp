#include "sensors/wheels/wheels_config.h"

#include "core/angles.h"

namespace slamlab {

WheelsConfig read_wheels(const Json& settings, std::vector<std::string> keys) {
  const auto find = [&](const char* key) { return settings.find(keys.emplace_back(key)); };
  const auto read = [&](const char* key, double fallback, Range range) {
    return settings.number_or(keys.emplace_back(key), fallback, range);
  };
  WheelsConfig config;
  if (const Json* drive = find("drive"))
    config.drive = static_cast<Drive>(drive->choice({"differential", "ackermann", "skid_steer"}));
  const bool is_car = config.drive == Drive::ackermann;
  config.rate_hz = read("rate_hz", config.rate_hz, {0.01, 1e4});
  config.radius_m = read("radius_m", is_car ? 0.31 : config.radius_m, {1e-3, 10});
  config.track_m = read("track_m", is_car ? 1.55 : config.track_m, {1e-2, 20});
  config.wheelbase_m = read("wheelbase_m", config.wheelbase_m, {1e-2, 50});
  if (const Json* ticks = find("ticks_per_turn")) config.ticks_per_turn = ticks->integer({1, 1e9});

  WheelErrors& errors = config.errors;
  errors.radius.fill({.sigma = read("radius_sigma", 0.001, {0, 0.1})});
  errors.track.sigma = read("track_sigma", 0.005, {0, 0.1});
  errors.steering_offset_rad.sigma = to_radians(read("steering_offset_sigma_deg", 0.05, {0, 10}));
  if (const Json* radius = find("radius_error")) {
    for (size_t side = 0; side < 2; ++side)
      errors.radius[side].value = radius->numbers(2, {-0.5, 0.5})[side];
  }
  if (const Json* track = find("track_error")) errors.track.value = track->number({-0.5, 2});
  if (const Json* offset = find("steering_offset_deg"))
    errors.steering_offset_rad.value = to_radians(offset->number({-20, 20}));
  errors.steering_sigma_rad = to_radians(read("steering_sigma_deg", 0.1, {0, 10}));
  errors.slip_sigma_m_rtm = read("slip_sigma_m_rtm", 0.002, {0, 1});
  errors.slip_per_mps2 = read("slip_per_mps2", 0.005, {0, 1});
  // A skid-steered base has no other way to turn. The figures are a Husky's, against its gyroscope.
  const bool skids = config.drive == Drive::skid_steer;
  errors.turn_slip = read("turn_slip", skids ? 0.13 : 0, {-0.5, 3});
  errors.turn_slip_sigma = read("turn_slip_sigma", skids ? 0.19 : 0, {0, 1});
  errors.understeer_rad_per_mps2 = to_radians(read("understeer_deg_per_mps2", 0, {-5, 5}));
  errors.rounds_to_ticks = true;
  settings.allow_keys(keys);
  return config;
}

}  // namespace slamlab
