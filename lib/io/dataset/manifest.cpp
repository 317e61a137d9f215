#include "io/dataset/manifest.h"

#include "core/output_file.h"

namespace slamlab {
namespace {

constexpr int format_version = 1;

Json to_json(const Manifest::Sensor& sensor) {
  const Vector3 p = sensor.T_body_sensor.translation();
  const Quaternion q = to_quaternion(sensor.T_body_sensor.linear());
  return Json::Object{{"type", sensor.type},
                      {"topic", sensor.topic},
                      {"position", Json::Array{p.x(), p.y(), p.z()}},
                      {"quaternion_xyzw", Json::Array{q.x(), q.y(), q.z(), q.w()}},
                      {"rate_hz", sensor.rate_hz},
                      {"messages", sensor.messages},
                      {"points", sensor.points},
                      {"settings", sensor.settings}};
}

Manifest::Sensor read_sensor(const std::string& name, const Json& json) {
  const Quaternion rotation(json.at("quaternion_xyzw").numbers(4).data());
  return {.name = name,
          .type = json.at("type").string(),
          .topic = json.at("topic").string(),
          .T_body_sensor = make_pose(rotation, read_vector3(json.at("position"))),
          .rate_hz = json.at("rate_hz").number({1e-6, 1e9}),
          .messages = static_cast<size_t>(json.at("messages").integer({0, 1e18})),
          .points = static_cast<size_t>(json.at("points").integer({0, 1e18})),
          .settings = json.at("settings")};
}

}  // namespace

const Manifest::Sensor* Manifest::first(std::string_view type) const {
  const auto found = std::ranges::find(sensors, type, &Sensor::type);
  return found != sensors.end() ? &*found : nullptr;
}

void write_manifest(const std::filesystem::path& dataset, const Manifest& manifest) {
  Json::Object sensors;
  for (const Manifest::Sensor& sensor : manifest.sensors) {
    sensors.emplace_back(sensor.name, to_json(sensor));
  }
  Json::Array inputs;
  for (const Manifest::Input& input : manifest.inputs) {
    inputs.emplace_back(
        Json::Object{{"role", input.role}, {"file", input.file}, {"xxh64", input.xxh64}});
  }
  Json json = Json::Object{{"version", format_version},
                           {"program_version", manifest.program_version},
                           {"seed", manifest.seed},
                           {"ideal", manifest.ideal},
                           {"start_time", format_iso8601(manifest.start_time)},
                           {"start_time_ns", to_nanoseconds(manifest.start_time)},
                           {"duration_s", to_seconds(manifest.duration)},
                           {"origin", manifest.origin},
                           {"formats", Json::array_of(names_of(manifest.formats))},
                           {"kitti_raw", manifest.kitti_raw},
                           {"sensors", sensors},
                           {"inputs", inputs},
                           {"overrides", Json::array_of(manifest.overrides)}};
  if (!manifest.is_of_recording()) json.set("realism", manifest.is_field ? "field" : "clean");
  write_file(dataset / manifest_file_name, json.dump());
}

Manifest read_manifest(const std::filesystem::path& dataset) {
  const Json json = Json::load(dataset / manifest_file_name);
  json.allow_version(format_version);
  Manifest manifest;
  manifest.program_version = json.at("program_version").string();
  if (manifest.program_version.empty()) manifest.source = Manifest::Source::recording;
  manifest.seed = json.at("seed").integer({0, 1e19});
  manifest.ideal = json.at("ideal").boolean();
  // Version 0.1 named only field.
  manifest.is_field = json.string_or("realism", "clean") == "field";
  manifest.start_time = Time(Duration(json.at("start_time_ns").integer({0, 9e18})));
  manifest.duration = from_seconds(json.at("duration_s").number({0, 1e9}));
  manifest.formats = formats_named(json.at("formats").strings());
  manifest.kitti_raw = json.at("kitti_raw").boolean();
  manifest.overrides = json.at("overrides").strings();
  if (const Json* origin = json.find("origin")) manifest.origin = *origin;
  for (const auto& [name, sensor] : json.at("sensors").object()) {
    manifest.sensors.push_back(read_sensor(name, sensor));
  }
  for (const Json& input : json.at("inputs").array()) {
    manifest.inputs.push_back(
        {input.at("role").string(), input.at("file").string(), input.at("xxh64").string()});
  }
  return manifest;
}

}  // namespace slamlab
