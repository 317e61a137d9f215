#include "experiment/execution/sensor_placeholders.h"

#include "core/text.h"

namespace slamlab {

namespace {

Json::Object facts_of(const Manifest::Sensor& sensor, const Pose& T_body_imu) {
  const Pose T_imu_sensor = T_body_imu.inverse() * sensor.T_body_sensor;
  const Matrix3 by_rows = T_imu_sensor.linear().transpose();
  const Vector3 lever = T_imu_sensor.translation();
  const Vector3 p = sensor.T_body_sensor.translation();
  const Quaternion q = to_quaternion(sensor.T_body_sensor.linear());
  return {{"topic", sensor.topic},
          {"frame", sensor.settings.is_object() ? sensor.settings.string_or("frame", sensor.name)
                                                : sensor.name},
          {"rate_hz", sensor.rate_hz},
          {"position", Json::Array{p.x(), p.y(), p.z()}},
          {"quaternion_xyzw", Json::Array{q.x(), q.y(), q.z(), q.w()}},
          {"position_in_imu", Json::Array(lever.data(), lever.data() + 3)},
          {"rotation_in_imu", Json::Array(by_rows.data(), by_rows.data() + 9)}};
}

}  // namespace

Placeholders sensor_placeholders(const Manifest& manifest) {
  Placeholders values;
  const auto imu = std::ranges::find(manifest.sensors, "imu", &Manifest::Sensor::type);
  const Pose T_body_imu = imu != manifest.sensors.end() ? imu->T_body_sensor : Pose::Identity();
  for (const auto key : {&Manifest::Sensor::name, &Manifest::Sensor::type}) {
    for (const Manifest::Sensor& sensor : manifest.sensors) {
      for (const auto& [fact, value] : facts_of(sensor, T_body_imu))
        values.emplace(sensor.*key + '.' + fact, value);
    }
  }
  return values;
}

std::vector<std::string> sensor_placeholders_in(const std::string& text) {
  static const Json::Object facts = facts_of({.T_body_sensor = Pose::Identity()}, Pose::Identity());
  std::vector<std::string> names;
  for (size_t open = text.find('{'); open != std::string::npos; open = text.find('{', open + 1)) {
    const size_t close = text.find_first_of("{} \"\n", open + 1);
    if (close == std::string::npos || text[close] != '}') continue;
    const std::string name = text.substr(open + 1, close - open - 1);
    if (std::ranges::any_of(facts,
                            [&](const auto& fact) { return name.ends_with('.' + fact.first); }))
      names.push_back(name);
  }
  return names;
}

}  // namespace slamlab
