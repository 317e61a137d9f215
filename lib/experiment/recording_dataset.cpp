#include "experiment/recording_dataset.h"

#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/output_folder.h"
#include "core/text.h"
#include "dataset/truth/ground_truth.h"
#include "experiment/withheld/bag_truth.h"
#include "experiment/withheld/blind_copy.h"
#include "io/dataset/carmen.h"
#include "io/dataset/kitti.h"
#include "io/dataset/kitti_raw.h"
#include "io/dataset/scan_list.h"
#include "io/ros/types.h"
#include "io/trajectory/trajectory_file.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

constexpr const char* source_file = "source.txt";

/// Whether both name one bag, as its folder or as a file in that.
bool is_same_bag(const fs::path& a, const fs::path& b) {
  const fs::path first = fs::canonical(a), second = fs::canonical(b);
  return first == second || first.parent_path() == second || first == second.parent_path();
}

void describe_bag(const RecordingSource& source, RecordingDescription& description) {
  const fs::path truth_file = TrajectorySource{.file = source.ground_truth}.resolved().file;
  const BagReader bag(source.data);
  const bool holds_truth =
      description.truth.format == "bag" && is_same_bag(truth_file, source.data);
  description.withheld = find_truth_in(
      bag, description.truth,
      holds_truth ? description.truth.name.substr(truth_file.string().size() + 1) : "");
  const auto add = [&](const char* type, const std::vector<std::string>& message_types,
                       const std::string& wanted, const char* option) {
    const auto is_of_type = [&](const BagTopic& topic) {
      return topic.count > 0 && std::ranges::count(message_types, topic.type) > 0 &&
             !description.withheld.topics.contains(topic.name);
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
  if (bag.topics().front().encoding == MessageEncoding::ros1)
    description.manifest.formats.emplace_back("rosbag1");
}

void describe_folder(const fs::path& folder, RecordingDescription& description) {
  const bool is_kitti = fs::exists(folder / "velodyne");
  description.scans.stamps = list_scans(folder).stamps;
  std::vector<Manifest::Sensor>& sensors = description.manifest.sensors;
  sensors.push_back(
      {.name = "lidar", .type = "lidar", .messages = description.scans.stamps.size()});
  if (is_kitti_drive(folder) && fs::exists(folder / "oxts") && read_kitti_imu_mount(folder))
    sensors.push_back({.name = "imu",
                       .type = "imu",
                       .messages = list_files(folder / "oxts/data", ".txt").size()});
  if (is_kitti) description.manifest.formats = {"kitti"};
}

/// KITTI's poses have no times, and are a camera's.
void adapt_truth(const RecordingSource& source, RecordingDescription& description) {
  Trajectory& truth = description.truth;
  // A drive's body is its LiDAR, and not the unit that measured the path.
  if (truth.format == "oxts" && is_kitti_drive(source.data))
    truth = read_trajectory({.file = source.data});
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

/// Loaders tell a format by a file's name, and a KITTI drive by its own and its day's, so these
/// keep their names below files/. The usual name is a link to there.
void hand_over(const RecordingSource& source, const RecordingDescription& description,
               const fs::path& input) {
  const fs::path named = fs::canonical(source.data);
  const fs::path data = named.filename() == "metadata.yaml" ? named.parent_path() : named;
  const BlindCopy copy{
      BlindCopy::Links::symbolic,
      {TrajectorySource{.file = source.ground_truth}.resolved().file, source.reference_cloud}};
  const bool is_bag = BagReader::is_bag(data), is_folder = fs::is_directory(data);
  const auto place = [&](const fs::path& path) {
    const char* const usual_name = is_bag ? "bag" : recording_link_name;
    fs::create_symlink(path, input / usual_name);
    return created_folder(input / path.parent_path()) / path.filename();
  };
  // What is written anew is not compressed.
  const fs::path name = is_folder ? data.filename() : source.data.filename();
  const bool is_packed = std::set<std::string>{".gz", ".bz2", ".zstd"}.contains(extension_of(name));
  const fs::path rewritten = "files" / (is_packed ? name.stem() : name);
  if (is_bag && !description.withheld.empty()) {
    copy_bag(BagReader(data), description.withheld, is_folder ? input / "bag" : place(rewritten));
  } else if (is_bag) {
    copy.make(data, is_folder ? input / "bag" : place("files" / name));
  } else if (!is_folder) {
    write_file(place(rewritten), carmen_log_without_truth(data));
  } else if (is_kitti_drive(data)) {
    const fs::path drive = place("files" / data.parent_path().filename() / name);
    copy.make(data, drive);
    for (const fs::path& file : list_files(data.parent_path(), ".txt")) {
      if (file.filename().string().starts_with("calib_"))
        copy.make(file, drive.parent_path() / file.filename());
    }
  } else {
    copy.make(data,
              fs::exists(data / "velodyne") ? input / "kitti/sequences/00" : place("files" / name));
  }
}

}  // namespace

RecordingDescription describe_recording(const RecordingSource& source) {
  RecordingDescription description{
      .truth = read_trajectory(
          {.file = source.ground_truth, .topic_option = "'ground_truth': \"BAG:/topic\""})};
  Manifest& manifest = description.manifest;
  manifest.source = Manifest::Source::recording;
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
    sensor.T_body_sensor = mount != nullptr ? declare_placement(Fields(*mount)) : Pose::Identity();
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
  write_file(dataset / source_file, source.data.string());
  mark_as_ours(dataset);
  hand_over(source, description, input);
}

bool is_adopted_from(const RecordingSource& source, const fs::path& dataset) {
  return fs::exists(dataset / source_file) && read_bytes(dataset / source_file) == source.data;
}

}  // namespace slamlab
