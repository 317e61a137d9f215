#include "recording/source.h"

#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "io/dataset/kitti_raw.h"
#include "io/trajectory/trajectory_file.h"
#include "recording/formats/recording_format.h"
#include "recording/normal_form.h"
#include "recording/system_input.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

Secrets secrets_of(const RecordingSource& source) {
  if (source.ground_truth.empty()) return {.files = {source.reference_cloud}};
  const TrajectorySource truth = TrajectorySource{.file = source.ground_truth,
                                                  .topic_option = R"('ground_truth': "BAG:/topic")"}
                                     .resolved();
  Secrets secrets{read_trajectory(truth), "", {truth.file, source.reference_cloud}};
  // A bag may be named by its folder, or by a file in that.
  const fs::path a = fs::canonical(truth.file), b = fs::canonical(source.data);
  if (secrets.truth.format == "bag" && (a == b || a.parent_path() == b || a == b.parent_path()))
    secrets.truth_topic = secrets.truth.name.substr(truth.file.string().size() + 1);
  return secrets;
}

/// A recording with all that has been found out about it.
class Description {
 public:
  explicit Description(const RecordingSource& source)
      : source_(source), secrets_(secrets_of(source)) {
    const log::Capture repeated_by_each_run;
    SensorChoice choice{.imu = source.imu_topic, .with_details = true};
    if (!source.lidar_topic.empty()) choice.lidar_topics = {source.lidar_topic};
    for (const RecordingFormat& format : recording_formats()) {
      inventory_ = format.list(source.data, choice, secrets_);
      format_ = &format;
      if (!inventory_.sensors.empty()) break;
    }
    if (inventory_.stamps.size() < 2) refuse_as_recording(source.data);
    std::ranges::sort(inventory_.stamps);
    fill_manifest(choice);
    adapt_truth();
  }

  const Manifest& manifest() const { return manifest_; }
  const Trajectory& truth() const { return secrets_.truth; }

  void hand_over(const fs::path& input) const {
    const fs::path place = format_->hand_over(source_.data, secrets_, input);
    fs::create_symlink(place, input / recording_link_name);
    // Only a bag stamps a scan with its start; folders and logs stamp its middle.
    const bool is_stamped_at_start = std::ranges::any_of(manifest_.formats, is_bag);
    if (is_stamped_at_start && place != "bag") fs::create_symlink(place, input / "bag");
    const Duration period = sweep_period_of(manifest_);
    std::vector<SweepSpan> spans;
    for (const Time stamp : inventory_.stamps) {
      const Time start = is_stamped_at_start ? stamp : stamp - period / 2;
      spans.push_back({start, start + period});
    }
    write_sweep_spans(input, spans);
  }

 private:
  void fill_manifest(const SensorChoice& choice) {
    const std::vector<Time>& stamps = inventory_.stamps;
    manifest_ = {.source = Manifest::Source::recording,
                 .start_time = stamps.front(),
                 .duration = std::max(stamps.back() - stamps.front(), from_seconds(1e-3)),
                 .sensors = inventory_.sensors};
    if (inventory_.format) manifest_.formats = {*inventory_.format};
    std::map<std::string, int> counts;
    for (Manifest::Sensor& sensor : manifest_.sensors) {
      const int number = ++counts[sensor.type];
      sensor.name = number == 1 ? sensor.type : fmt::format("{}_{}", sensor.type, number);
      sensor.rate_hz = std::max(1.0, sensor.messages - 1.0) / to_seconds(manifest_.duration);
      if (sensor.settings.is_null()) sensor.settings = Json::Object{};
      const Json* mount = source_.mounts.find(sensor.type == "lidar2d" ? "lidar" : sensor.type);
      if (mount != nullptr) sensor.T_body_sensor = declare_placement(Fields(*mount));
      sensor.settings.set("is_mount_given", mount != nullptr);
      if (sensor.type != "lidar") continue;
      const PointTraits traits = point_traits_of(source_.data, choice);
      sensor.settings.merge(
          Json::Object{{"has_point_times", traits.has_times}, {"has_rings", traits.has_rings}});
    }
  }

  /// KITTI's poses have no times, and are a camera's.
  void adapt_truth() {
    Trajectory& truth = secrets_.truth;
    // A drive's body is its LiDAR, and not the unit that measured the path.
    if (truth.format == "oxts" && is_kitti_drive(source_.data))
      truth = read_trajectory({.file = source_.data});
    if (truth.has_time() || source_.ground_truth.empty()) return;
    if (truth.size() != inventory_.stamps.size())
      throw InputError("{}: found {} without times, expected one for each of the {}", truth.name,
                       count_of(truth.size(), "pose"), count_of(inventory_.stamps.size(), "scan"));
    truth.stamps = inventory_.stamps;
    if (truth.format != "KITTI" || !fs::exists(source_.data / "calib.txt")) return;
    const Pose T_camera_body = read_kitti_calibration(source_.data / "calib.txt");
    for (Pose& pose : truth.poses) pose = T_camera_body.inverse() * pose * T_camera_body;
  }

  const RecordingSource& source_;
  Secrets secrets_;
  const RecordingFormat* format_ = nullptr;
  Inventory inventory_;
  Manifest manifest_;
};

}  // namespace

RecordingSource declare_recording(const Fields& fields) {
  RecordingSource source;
  const Json* data = fields.other(
      "recording", "string",
      "In place of a scene: a bag, KITTI sequence or drive, folder of scans or CARMEN log");
  const Json* truth = fields.other(
      "ground_truth", "string|object",
      R"(Of the recording, or {"system": NAME} for that system's path; a KITTI drive has its own)");
  fields.add("lidar_topic", source.lidar_topic, "Of a bag with several");
  fields.add("imu_topic", source.imu_topic, "Of a bag with several");
  if (fields.add("reference_cloud", source.reference_cloud,
                 "A survey in the ground truth's frame, to score maps against"))
    source.reference_cloud = std::filesystem::absolute(source.reference_cloud);
  fields.nested("mounts", "In place of the recording's own", [&](const Fields& mounts) {
    for (const char* sensor : {"lidar", "imu"})
      mounts.nested(sensor, "On the body", declare_placement);
    source.mounts = mounts.object();
  });
  if (!fields.finish()) return source;
  source.data = std::filesystem::absolute(data->path());
  if (truth == nullptr && is_kitti_drive(source.data)) {
    source.ground_truth = source.data;
  } else if (const Json& given = fields.object().at("ground_truth"); !given.is_object()) {
    source.ground_truth = std::filesystem::absolute(given.path());
  }
  if (!std::filesystem::exists(source.data))
    data->fail("there is no file or folder " + source.data.string());
  return source;
}

Json to_json(const RecordingSource& source) {
  return Json::Object{
      {"recording", source.data.string()},
      {"ground_truth",
       source.ground_truth.empty() ? Json(Json::Object{}) : Json(source.ground_truth.string())},
      {"lidar_topic", source.lidar_topic},
      {"imu_topic", source.imu_topic},
      {"mounts", source.mounts},
      {"reference_cloud",
       source.reference_cloud.empty() ? Json() : Json(source.reference_cloud.string())}};
}

Manifest describe_recording(const RecordingSource& source) {
  return Description(source).manifest();
}

std::pair<Manifest, Trajectory> adopt_recording(const RecordingSource& source,
                                                const fs::path& input) {
  const Description description(source);
  description.hand_over(input);
  return {description.manifest(), description.truth()};
}

}  // namespace slamlab
