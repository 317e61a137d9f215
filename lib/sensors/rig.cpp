#include "sensors/rig.h"

#include <fmt/core.h>

#include "core/error.h"
#include "core/names.h"
#include "core/presets.h"
#include "formats/lidar_calibration.h"
#include "sensors/field_defaults.h"
#include "sensors/lidar/pattern_config.h"

namespace slamlab {
namespace {

/// The model, then the calibration file, then the sensor's own keys.
Json with_preset(const Json& own, Realism realism, int depth = 0) {
  const Json sensor = at_realism(own, realism);
  const Json* model = sensor.find("model");
  Json settings = model != nullptr ? resolve_preset("sensors", *model) : Json(Json::Object{});
  if (const Json* inner = settings.find("model")) {
    if (depth > 8) inner->fail("these models build on each other in a circle");
    settings = with_preset(settings, realism, depth + 1);
  }
  settings = at_realism(settings, realism);
  if (const Json* file = (sensor.find("kalibr") != nullptr ? sensor : settings).find("kalibr"))
    settings.merge(imu_settings_of(read_kalibr_imu(existing_file(*file))));
  const Json* file = sensor.find("calibration") != nullptr ? sensor.find("calibration")
                                                           : settings.find("calibration");
  if (file != nullptr) {
    settings = override_lidar_preset(settings, read_lidar_calibration(existing_file(*file)));
    if (settings.find("type") == nullptr) settings.set("type", "lidar");
  }
  return override_lidar_preset(settings, sensor);
}

/// A key that is null stays so, which switches a default off.
void add_missing(const Json& defaults, Json& settings) {
  for (const auto& [key, value] : defaults.object()) {
    const auto given = std::ranges::find(settings.object(), key, &Json::Object::value_type::first);
    if (given == settings.object().end()) settings.set(key, value);
  }
}

/// "field" has been applied or passed over by now.
Json for_the_record(const Json& settings) {
  Json::Object members = settings.object();
  std::erase_if(members, [](const auto& member) { return member.first == "field"; });
  return members;
}

Mount read_mount(const std::string& name, const Json& settings) {
  Mount mount{name,
              sensor_types()[settings.at("type").choice(sensor_types())],
              read_placement(settings),
              read_placement(settings),
              read_timing(settings),
              for_the_record(settings)};
  if (const Json* error = settings.find("mount_error")) {
    error->allow_keys({"position", "rpy_deg"});
    mount.T_body_true = mount.T_body_sensor * read_placement(*error);
  }
  return mount;
}

}  // namespace

const std::vector<std::string>& sensor_types() {
  static const std::vector<std::string> types{"lidar", "lidar2d", "imu", "wheels", "gnss"};
  return types;
}

std::vector<const Mount*> Rig::mounts() const {
  std::vector<const Mount*> all;
  const auto add = [&](const auto&... lists) {
    (std::ranges::for_each(lists, [&](const Mount& mount) { all.push_back(&mount); }), ...);
  };
  add(lidars, imus, wheels, receivers);
  return all;
}

void Rig::make_ideal() {
  const auto make_ideal = [](auto& sensor) {
    sensor.config.errors = {};
    sensor.T_body_true = sensor.T_body_sensor;
    sensor.timing = {.latency_s = sensor.timing.latency_s};
  };
  std::ranges::for_each(lidars, make_ideal);
  std::ranges::for_each(imus, make_ideal);
  std::ranges::for_each(wheels, make_ideal);
  std::ranges::for_each(receivers, make_ideal);
}

Rig read_rig(const Json& definition, Realism realism) {
  const Json json = resolve_preset("rigs", definition);
  json.allow_keys({"version", "name", "description", "sensors", "body"});
  const std::vector<std::string> shared_keys{"version",
                                             "description",
                                             "source",
                                             "model",
                                             "type",
                                             "position",
                                             "rpy_deg",
                                             "mount_error",
                                             "clock_offset_s",
                                             "clock_drift_ppm",
                                             "clock_jitter_s",
                                             "latency_s",
                                             "message_loss_rate",
                                             "field"};
  Rig rig;
  if (const Json* body = json.find("body")) rig.body = read_objects(*body, realism);
  for (const auto& [name, sensor] : json.at("sensors").object()) {
    if (sensor.is_null()) continue;
    check_identifier(name, "sensor", sensor);
    Json settings = with_preset(sensor, realism);
    if (settings.find("type") == nullptr) {
      for (const auto& [key, value] : settings.object()) {
        if (is_typo_of(key, "model") || is_typo_of(key, "type")) {
          value.fail(fmt::format("unknown key '{}'; {}", key, suggest(key, shared_keys)));
        }
      }
      sensor.fail(fmt::format("the sensor '{}' needs a 'model' or a 'type'", name));
    }
    if (realism == Realism::field) add_missing(field_defaults(settings), settings);

    const Mount mount = read_mount(name, settings);
    if (mount.type == "imu") {
      rig.imus.push_back({mount, read_imu(settings, shared_keys)});
    } else if (mount.type == "wheels") {
      rig.wheels.push_back({mount, read_wheels(settings, shared_keys)});
    } else if (mount.type == "gnss") {
      rig.receivers.push_back({mount, read_gnss(settings, shared_keys)});
    } else {
      rig.lidars.push_back({mount, read_lidar(settings, shared_keys)});
    }
  }
  if (rig.mounts().empty()) json.at("sensors").fail("found no sensor, expected at least one");
  return rig;
}

}  // namespace slamlab
