#include "sensors/rig.h"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

#include "core/error.h"
#include "core/frames.h"
#include "core/presets.h"
#include "formats/lidar_calibration.h"
#include "sensors/lidar/pattern_config.h"

namespace slamlab {
namespace {

/// The name becomes a ROS topic, a frame and a folder.
void check_name(const std::string& name, const Json& sensor) {
  const auto is_allowed = [](unsigned char c) {
    return c < 0x80 && (std::isalnum(c) != 0 || c == '_');
  };
  if (name.empty() || name.size() > 64 || std::isalpha(static_cast<unsigned char>(name[0])) == 0 ||
      !std::ranges::all_of(name, is_allowed) || name == body_frame) {
    sensor.fail(
        fmt::format("found the sensor name '{}', expected a letter and then letters, digits "
                    "or '_', as in a ROS topic, and not '{}'",
                    name, body_frame));
  }
}

/// The model, then the calibration, then the sensor's own keys.
Json with_preset(const Json& sensor) {
  const Json* model = sensor.find("model");
  Json settings = model != nullptr ? resolve_preset("sensors", *model) : Json(Json::Object{});
  const auto calibrate_by = [&](const Json* file) {
    if (file == nullptr) return;
    if (!std::filesystem::is_regular_file(file->path()))
      file->fail(fmt::format("there is no file {}", file->path().string()));
    settings = override_lidar_preset(settings, read_lidar_calibration(file->path()));
    if (settings.find("type") == nullptr) settings.set("type", "lidar");
  };
  calibrate_by(sensor.find("calibration") != nullptr ? sensor.find("calibration")
                                                     : settings.find("calibration"));
  return override_lidar_preset(settings, sensor);
}

}  // namespace

void Rig::make_ideal() {
  for (Mounted<LidarConfig>& lidar : lidars) lidar.config.errors = {};
}

Rig read_rig(const Json& definition) {
  const Json json = resolve_preset("rigs", definition);
  json.allow_keys({"version", "name", "description", "sensors"});
  const std::vector<std::string> shared_keys{"version", "description", "source", "model",
                                             "type",    "position",    "rpy_deg"};
  Rig rig;
  for (const auto& [name, sensor] : json.at("sensors").object()) {
    if (sensor.is_null()) continue;
    check_name(name, sensor);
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
        {name, read_placement(settings), read_lidar(settings, shared_keys), settings});
  }
  if (rig.lidars.empty()) json.at("sensors").fail("found no sensor, expected at least one");
  return rig;
}

}  // namespace slamlab
