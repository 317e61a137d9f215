#include "sensors/rig.h"

#include <fmt/core.h>

#include "core/error.h"
#include "core/names.h"
#include "core/presets.h"
#include "formats/lidar_calibration.h"
#include "sensors/lidar/pattern_config.h"

namespace slamlab {
namespace {

/// The model, then the calibration, then the sensor's own keys.
Json with_preset(const Json& sensor) {
  const Json* model = sensor.find("model");
  Json settings = model != nullptr ? resolve_preset("sensors", *model) : Json(Json::Object{});
  const Json* file = sensor.find("calibration") != nullptr ? sensor.find("calibration")
                                                           : settings.find("calibration");
  if (file != nullptr) {
    settings = override_lidar_preset(settings, read_lidar_calibration(existing_file(*file)));
    if (settings.find("type") == nullptr) settings.set("type", "lidar");
  }
  return override_lidar_preset(settings, sensor);
}

}  // namespace

std::vector<const Mount*> Rig::mounts() const {
  std::vector<const Mount*> all;
  for (const Mount& lidar : lidars) all.push_back(&lidar);
  return all;
}

void Rig::make_ideal() {
  for (Mounted<LidarConfig>& lidar : lidars) lidar.config.errors = {};
}

Rig read_rig(const Json& definition) {
  const Json json = resolve_preset("rigs", definition);
  json.allow_keys({"version", "name", "description", "sensors", "body"});
  const std::vector<std::string> shared_keys{"version", "description", "source", "model",
                                             "type",    "position",    "rpy_deg"};
  Rig rig;
  if (const Json* body = json.find("body")) rig.body = read_objects(*body);
  for (const auto& [name, sensor] : json.at("sensors").object()) {
    if (sensor.is_null()) continue;
    check_identifier(name, "sensor", sensor);
    const Json settings = with_preset(sensor);
    if (settings.find("type") == nullptr) {
      for (const auto& [key, value] : settings.object()) {
        if (is_typo_of(key, "model") || is_typo_of(key, "type")) {
          value.fail(fmt::format("unknown key '{}'; {}", key, suggest(key, shared_keys)));
        }
      }
      sensor.fail(fmt::format("the sensor '{}' needs a 'model' or a 'type'", name));
    }

    rig.lidars.push_back(
        {{name, read_placement(settings), settings}, read_lidar(settings, shared_keys)});
  }
  if (rig.lidars.empty()) json.at("sensors").fail("found no sensor, expected at least one");
  return rig;
}

}  // namespace slamlab
