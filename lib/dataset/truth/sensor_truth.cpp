#include "dataset/truth/sensor_truth.h"

#include "core/text.h"
#include "sim/scenario/scenario.h"

namespace slamlab {

namespace {

bool is_hidden(std::string_view key) {
  static const std::set<std::string> keys = Fields::truth_keys_of(declare_any_sensor);
  return keys.contains(std::string(key));
}

Json without_hidden(const Json& json) {
  if (!json.is_object()) return json;
  Json::Object members;
  for (const auto& [key, value] : json.object()) {
    if (!is_hidden(key)) members.emplace_back(key, without_hidden(value));
  }
  return members;
}

SensorClock clock_of(const SensorRecord& record, uint64_t seed) {
  return {record.mount->timing, record.rate_hz * record.messages_per_cycle, seed,
          record.mount->name};
}

void write_stamps(const std::filesystem::path& file, const SensorRecord& record,
                  const SceneSettings& settings) {
  const SensorClock clock = clock_of(record, settings.seed);
  CsvFile csv(file, "t,stamp_error_s,lost");
  for (size_t message = 0; message < record.messages; ++message) {
    const Duration time = record.time_of(message);
    csv.add(settings.start_time + time,
            {to_seconds(clock.stamp(message, time) - time), clock.is_lost(message) ? 1.0 : 0.0});
  }
  csv.close();
}

}  // namespace

void write_sensor_truth(const std::filesystem::path& folder,
                        const std::vector<SensorRecord>& records, const SceneSettings& settings) {
  Json::Object sensors;
  for (const SensorRecord& record : records) {
    const Mount& mount = *record.mount;
    const Quaternion q = to_quaternion(mount.T_body_true.linear());
    Json truth = Json::Object{{"position", vector_json(mount.T_body_true.translation())},
                              {"quaternion_xyzw", Json::Array{q.x(), q.y(), q.z(), q.w()}},
                              {"clock_offset_s", mount.timing.offset_s},
                              {"clock_drift_ppm", mount.timing.drift * 1e6},
                              {"latency_s", mount.timing.latency_s}};
    truth.merge(record.constants);
    truth.set("settings", mount.settings);
    sensors.emplace_back(mount.name, std::move(truth));
    if (mount.timing.jitter_s > 0 || mount.timing.loss_rate > 0)
      write_stamps(folder / "sensors" / (mount.name + ".stamps.csv"), record, settings);
  }
  write_file(folder / "sensors.json",
             Json(Json::Object{{"version", 1}, {"sensors", sensors}}).dump());
}

Manifest::Sensor published_form(const SensorRecord& record, uint64_t seed) {
  const SensorClock clock = clock_of(record, seed);
  size_t delivered = 0;
  for (size_t message = 0; message < record.messages; ++message)
    delivered += clock.is_lost(message) ? 0 : 1;
  const Mount& mount = *record.mount;
  return {mount.name,     mount.type, record.topic,  mount.T_body_sensor,
          record.rate_hz, delivered,  record.points, without_hidden(mount.settings)};
}

std::string published_override(const std::string& path, const Json& value) {
  return path + '=' +
         (std::ranges::any_of(split(path, '.'), is_hidden) ? "(see truth/sensors.json)"
                                                           : without_hidden(value).to_text());
}

}  // namespace slamlab
