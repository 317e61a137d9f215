#include "sweep/recording_dataset.h"

#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/ownership.h"
#include "core/text.h"
#include "formats/bag/reader.h"
#include "formats/carmen.h"
#include "formats/kitti.h"
#include "formats/ros/types.h"
#include "formats/table.h"
#include "formats/table_stamps.h"
#include "formats/trajectory_file.h"
#include "generate/ground_truth.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

void describe_bag(const RecordingSource& source, RecordingDescription& description) {
  const BagReader bag(source.data);
  const auto add = [&](const char* type, const std::vector<std::string>& message_types,
                       const std::string& wanted, const char* option) {
    const auto is_of_type = [&](const BagTopic& topic) {
      return topic.count > 0 && std::ranges::count(message_types, topic.type) > 0;
    };
    if (wanted.empty() && std::ranges::none_of(bag.topics(), is_of_type)) return;
    const BagTopic& topic = option != nullptr ? bag.choose_topic(message_types, wanted, option)
                                              : *std::ranges::find_if(bag.topics(), is_of_type);
    description.manifest.sensors.push_back(
        {.name = type, .type = type, .topic = topic.name, .messages = topic.count});
  };
  add("lidar", {ros_type::point_cloud, ros_type::livox_cloud, "livox_ros_driver/msg/CustomMsg"},
      source.lidar_topic, "'lidar_topic'");
  add("lidar2d", {ros_type::laser_scan}, "", nullptr);
  add("imu", {ros_type::imu}, source.imu_topic, "'imu_topic'");
  add("wheels", {ros_type::odometry}, "", nullptr);
  if (description.manifest.sensors.empty())
    throw InputError("{}: holds no scans, IMU readings or odometry", bag.name());
  bag.read({description.manifest.sensors.front().topic}, [&](const BagMessage& message) {
    description.scans.stamps.push_back(message.fields().header().stamp);
  });
  description.manifest.formats = {"mcap"};
}

void describe_folder(const fs::path& folder, RecordingDescription& description) {
  const bool is_kitti = fs::exists(folder / "velodyne");
  size_t count = 0;
  for (const char* extension : {".bin", ".pcd", ".ply"})
    count += list_files(is_kitti ? folder / "velodyne" : folder, extension).size();
  std::vector<Time>& stamps = description.scans.stamps;
  if (fs::exists(folder / "times.txt")) stamps = read_stamps(Table(folder / "times.txt"), 0);
  while (stamps.size() < count) stamps.emplace_back(std::chrono::milliseconds(100 * stamps.size()));
  description.manifest.sensors.push_back({.name = "lidar", .type = "lidar", .messages = count});
  if (is_kitti) description.manifest.formats = {"kitti"};
}

/// KITTI's poses have no times, and are a camera's.
void adapt_truth(const RecordingSource& source, RecordingDescription& description) {
  Trajectory& truth = description.truth;
  if (truth.has_time()) return;
  if (truth.size() != description.scans.stamps.size())
    throw InputError("{}: found {} without times, expected one for each of the {}", truth.name,
                     count_of(truth.size(), "pose"),
                     count_of(description.scans.stamps.size(), "scan"));
  truth.stamps = description.scans.stamps;
  if (truth.format != "KITTI" || !fs::exists(source.data / "calib.txt")) return;
  const Pose T_camera_body = read_kitti_calibration(source.data / "calib.txt");
  for (Pose& pose : truth.poses) pose = T_camera_body.inverse() * pose * T_camera_body;
}

}  // namespace

RecordingDescription describe_recording(const RecordingSource& source) {
  RecordingDescription description{
      .truth = read_trajectory(
          {.file = source.ground_truth, .topic_option = "'ground_truth': \"BAG:/topic\""})};
  Manifest& manifest = description.manifest;
  std::vector<Time>& stamps = description.scans.stamps;
  if (BagReader::is_bag(source.data)) {
    describe_bag(source, description);
  } else if (fs::is_directory(source.data)) {
    describe_folder(source.data, description);
  } else {
    for (const CarmenScan& scan : read_carmen_log(source.data)) stamps.push_back(scan.stamp);
    for (const char* type : {"lidar2d", "wheels"})
      manifest.sensors.push_back({.name = type, .type = type, .messages = stamps.size()});
  }
  if (stamps.size() < 2)
    throw InputError("{}: expected a bag, a KITTI sequence, a folder of scans or a CARMEN log",
                     source.data.string());
  std::ranges::sort(stamps);
  description.scans.poses.resize(stamps.size(), Pose::Identity());
  manifest.start_time = stamps.front();
  manifest.duration = std::max(stamps.back() - stamps.front(), from_seconds(1e-3));
  for (Manifest::Sensor& sensor : manifest.sensors) {
    const Json* mount = source.mounts.find(sensor.type == "lidar2d" ? "lidar" : sensor.type);
    sensor.T_body_sensor = mount != nullptr ? read_placement(*mount) : Pose::Identity();
    sensor.rate_hz = std::max(1.0, sensor.messages - 1.0) / to_seconds(manifest.duration);
    sensor.settings = Json::Object{{"is_mount_given", mount != nullptr}};
  }
  adapt_truth(source, description);
  return description;
}

void adopt_recording(const RecordingSource& source, const fs::path& dataset,
                     const fs::path& input) {
  const RecordingDescription description = describe_recording(source);
  write_file(created_folder(dataset) / scan_stamps_file,
             format_trajectory(description.scans, TrajectoryFormat::tum));
  write_manifest(dataset, description.manifest);
  write_file(dataset / ground_truth_file_name,
             format_trajectory(description.truth, TrajectoryFormat::tum));
  mark_as_ours(dataset);
  const fs::path link = link_to_recording(description.manifest, input);
  fs::create_directories(link.parent_path());
  fs::create_symlink(source.data, link);
}

fs::path link_to_recording(const Manifest& manifest, const fs::path& input) {
  if (manifest.formats.empty()) return input / recording_link_name;
  return input / (manifest.formats.front() == "kitti" ? "kitti/sequences/00" : "bag");
}

}  // namespace slamlab
