#include "experiment/placeholders.h"

#include <algorithm>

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

std::set<std::string> placeholders_in(std::string_view text) {
  std::set<std::string> names;
  for (size_t open = text.find('{'); open != std::string::npos; open = text.find('{', open + 1)) {
    const size_t close = text.find_first_of("{} \"\n", open + 1);
    if (close != std::string::npos && text[close] == '}' && close > open + 1)
      names.emplace(text.substr(open + 1, close - open - 1));
  }
  return names;
}

bool is_of_a_sensor(const std::string& placeholder) {
  static const Json::Object facts = facts_of({.T_body_sensor = Pose::Identity()}, Pose::Identity());
  return std::ranges::any_of(
      facts, [&](const auto& fact) { return placeholder.ends_with('.' + fact.first); });
}

Placeholders placeholders_of(const SystemInput& input, Format bag, bool knows_datasets) {
  const Manifest& manifest = input.manifest;
  Placeholders values{{"dataset", input.dataset(knows_datasets).string()},
                      {"bag", input.bag(bag).string()},
                      {"ros1_bag", input.bag(Format::rosbag1).string()},
                      {name_of(Format::kitti), (input.folder / place_of(Format::kitti)).string()},
                      {"kitti_sequence", (input.folder / kitti_sequence_place).string()},
                      {"lidar_topic", manifest.main_sensor().topic}};
  const Manifest::Sensor* imu = manifest.first("imu");
  if (imu != nullptr) values["imu_topic"] = imu->topic;
  const Pose T_body_imu = imu != nullptr ? imu->T_body_sensor : Pose::Identity();
  for (const auto key : {&Manifest::Sensor::name, &Manifest::Sensor::type}) {
    for (const Manifest::Sensor& sensor : manifest.sensors) {
      for (const auto& [fact, value] : facts_of(sensor, T_body_imu))
        values.emplace(sensor.*key + '.' + fact, value);
    }
  }
  return values;
}

std::string substitute(std::string_view text, const Placeholders& values) {
  std::string result;
  for (size_t open = 0; (open = text.find('{')) != std::string_view::npos;) {
    const size_t close = text.find('}', open);
    const auto value = values.find(std::string(text.substr(open + 1, close - open - 1)));
    const bool is_known = close != std::string_view::npos && value != values.end();
    result.append(text.substr(0, open)).append(is_known ? value->second.to_text() : "{");
    text.remove_prefix((is_known ? close : open) + 1);
  }
  return result.append(text);
}

Json substitute_in_json(const Json& json, const Placeholders& values) {
  if (json.is_string()) {
    for (const auto& [name, value] : values) {
      if (json.string() == '{' + name + '}') return value;
    }
    return substitute(json.string(), values);
  }
  if (json.is_array()) {
    Json::Array elements = json.array();
    for (Json& element : elements) element = substitute_in_json(element, values);
    return elements;
  }
  if (!json.is_object()) return json;
  Json::Object members = json.object();
  for (auto& member : members) member.second = substitute_in_json(member.second, values);
  return members;
}

}  // namespace slamlab
