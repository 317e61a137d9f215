#include "planning/motion_settings.h"

namespace slamlab {
namespace {

std::optional<Stance> read_stance(const Json* json) {
  if (json == nullptr) return std::nullopt;
  if (!json->is_object()) return json->boolean() ? std::optional(Stance()) : std::nullopt;
  json->allow_keys({"length_m", "width_m", "height_m"});
  const Stance usual;
  return Stance{json->number_or("length_m", usual.length_m, {0.01, 100}),
                json->number_or("width_m", usual.width_m, {0.01, 100}),
                json->number_or("height_m", usual.height_m, {-100, 1e4})};
}

}  // namespace

MotionSettings read_motion_settings(const Json* given, Realism realism) {
  const Json json = given != nullptr ? *given : Json::Object{};
  json.allow_keys({"vehicle", "smooth_s", "speed_factor", "follow_ground", "suspension",
                   "vibration", "gait", "look_around"});
  MotionSettings settings;
  settings.smooth_s = json.number_or("smooth_s", 0, {0, 60});
  if (settings.smooth_s > 0) json.at("smooth_s").number({0.005, 60});
  settings.speed_factor = json.number_or("speed_factor", 1, {0.01, 100});
  if (const Json* vehicle = json.find("vehicle")) settings.vehicle = read_vehicle(*vehicle);
  settings.ground = read_stance(json.find("follow_ground"));

  const bool is_handheld = settings.vehicle && settings.vehicle->drive == Drive::handheld;
  settings.shake = read_shake(json, is_handheld);
  if (const Json look = switched_on(json.find("look_around"), is_handheld); !look.is_null())
    settings.look_around = read_look_around(look);
  const bool has_wheels = !is_handheld && !settings.shake.gait && !settings.look_around;
  const Json springs =
      switched_on(json.find("suspension"), realism == Realism::field && has_wheels);
  if (!springs.is_null())
    settings.springs = {read_suspension(springs, {}), read_suspension(springs, Suspension::car())};
  return settings;
}

}  // namespace slamlab
