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

MotionSettings read_motion_settings(const Json& json) {
  json.allow_keys({"vehicle", "smooth_s", "speed_factor", "follow_ground", "vibration", "gait"});
  const double smooth_s = json.number_or("smooth_s", 0, {0, 60});
  if (smooth_s > 0) json.at("smooth_s").number({0.005, 60});
  const Json* vehicle = json.find("vehicle");
  return {vehicle != nullptr ? std::optional(read_vehicle(*vehicle)) : std::nullopt, smooth_s,
          read_stance(json.find("follow_ground")), read_shake(json),
          json.number_or("speed_factor", 1, {0.01, 100})};
}

}  // namespace slamlab
