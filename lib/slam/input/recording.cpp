#include "slam/input/recording.h"

#include "core/error.h"
#include "core/text.h"
#include "io/dataset/manifest.h"
#include "io/foreign_formats.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;
using Lidars = SensorChoice::Lidars;

/// A dataset's sensors have an order, in which the first of each type is the usual one.
SensorChoice settled(SensorChoice choice, const Manifest& manifest) {
  const bool is_open = choice.lidar_topics.empty();
  for (const Manifest::Sensor& sensor : manifest.sensors) {
    if (sensor.type == "imu" && choice.imu == "") choice.imu = sensor.topic;
    if (sensor.type == "wheels" && choice.odometry == "") choice.odometry = sensor.topic;
    if (sensor.type == "gnss" && choice.gnss == "") choice.gnss = sensor.topic;
    if (sensor.settings.boolean_or("is_mount_given", false))
      (sensor.type == "imu" ? choice.T_body_imu : choice.T_body_lidar) = sensor.T_body_sensor;
    if (sensor.type == "lidar2d" && is_open && choice.lidars == Lidars::planar_or_one_3d)
      choice.lidar_topics.push_back(sensor.topic);
  }
  if (choice.lidar_topics.empty() && manifest.first_lidar() != nullptr)
    choice.lidar_topics = {manifest.first_lidar()->topic};
  const auto planar = std::ranges::find(manifest.sensors, "lidar2d", &Manifest::Sensor::type);
  if (choice.lidars == Lidars::one_of_each && choice.lidar_topics.size() == 1 &&
      planar != manifest.sensors.end())
    choice.lidar_topics.push_back(planar->topic);
  return choice;
}

std::unique_ptr<Recording> open_dataset(const fs::path& dataset, const SensorChoice& wanted) {
  const Manifest manifest = read_manifest(dataset);
  SensorChoice choice = settled(wanted, manifest);
  if (choice.lidar_topics.empty() && choice.lidars != Lidars::none)
    throw InputError("{}: the dataset has no {}", dataset.string(),
                     choice.lidars == Lidars::planar_or_one_3d ? "LiDAR" : "3D LiDAR");
  const fs::path bag = dataset / (fs::exists(dataset / "bag") ? "bag" : ros1_bag_name);
  if (fs::exists(bag)) {
    std::optional<SweepParts> parts;
    for (const Manifest::Sensor& sensor : manifest.sensors) {
      if (choice.lidar_topics == std::vector{sensor.topic} && !manifest.is_of_recording())
        parts = SweepParts{static_cast<size_t>(sensor.settings.integer_or("messages_per_sweep", 1)),
                           1 / sensor.rate_hz};
    }
    std::unique_ptr<Recording> recording = open_bag_recording(bag, choice, parts);
    if (!manifest.origin.is_null()) recording->set_origin(declare_origin(Fields(manifest.origin)));
    return recording;
  }
  if (fs::is_directory(dataset / recording_link_name))
    return open_scan_folder(dataset / recording_link_name, choice);
  const Manifest::Sensor* lidar = manifest.first_lidar();
  if (lidar == nullptr || !fs::exists(dataset / "kitti/sequences/00"))
    throw InputError("{}: has neither bag/ nor kitti/; generate it with one of them",
                     dataset.string());
  if (!wanted.lidar_topics.empty() && wanted.lidar_topics != std::vector{lidar->topic})
    throw InputError("{}: has no bag, and kitti/ holds only {}, not {}", dataset.string(),
                     lidar->topic, join(wanted.lidar_topics, ", "));
  choice.T_body_lidar = lidar->T_body_sensor;
  return open_scan_folder(dataset / "kitti/sequences/00", choice,
                          manifest.is_of_recording() ? Time() : manifest.start_time);
}

std::unique_ptr<Recording> open_any(const fs::path& input, const SensorChoice& choice) {
  if (fs::exists(input / manifest_file_name)) return open_dataset(input, choice);
  if (BagReader::is_bag(input)) return open_bag_recording(input, choice);
  if (!fs::is_directory(input)) return open_carmen_log(input, choice);
  return open_scan_folder(fs::exists(input / "sequences/00") ? input / "sequences/00" : input,
                          choice);
}

}  // namespace

SensorChoice declare_sensors(const Fields& fields, Lidars lidars,
                             const std::set<std::string>& keys) {
  SensorChoice choice{.lidars = lidars};
  std::string topics;
  const Json* given = keys.contains("topic")
                          ? fields.add("topic", topics, "Of its LiDARs, with commas between")
                          : nullptr;
  for (const std::string_view topic : split(topics, ',')) {
    if (!trim(topic).empty()) choice.lidar_topics.emplace_back(trim(topic));
  }
  if (lidars == Lidars::one_3d && choice.lidar_topics.size() > 1)
    given->fail("found several topics, expected one");
  const auto declare_aid = [&](const char* key) -> std::optional<std::string> {
    if (!keys.contains(key)) return std::nullopt;
    const Json* aid = fields.other(key, "boolean|string", "Whether to use it, or its topic");
    if (aid != nullptr && aid->is_string()) return aid->string();
    return aid == nullptr || aid->boolean() ? std::optional<std::string>("") : std::nullopt;
  };
  choice.imu = declare_aid("imu");
  choice.odometry = declare_aid("odometry");
  choice.gnss = declare_aid("gnss");
  return choice;
}

std::unique_ptr<Recording> Recording::open(const fs::path& input, const SensorChoice& choice) {
  if (!fs::exists(input)) throw InputError("{}: there is no such file or folder", input.string());
  std::unique_ptr<Recording> recording = open_any(input, choice);
  if (!recording) refuse_foreign_format(input);
  if (!recording)
    throw InputError(
        "{}: expected a dataset, a bag, a KITTI sequence or drive, a folder of .bin, .pcd or .ply "
        "scans, or "
        "a CARMEN log",
        input.string());
  return recording;
}

}  // namespace slamlab
