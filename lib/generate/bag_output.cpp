#include "generate/bag_output.h"

#include "core/frames.h"
#include "formats/ros/transforms.h"
#include "formats/ros/types.h"

namespace slamlab {
namespace {

const char* message_type_of(const LidarConfig& config) {
  if (config.fan) return ros_type::laser_scan;
  return config.layout == CloudLayout::livox_custom ? ros_type::livox_cloud : ros_type::point_cloud;
}

}  // namespace

std::string topic_of(const Mounted<LidarConfig>& lidar) {
  return '/' + lidar.name + (lidar.config.fan ? "/scan" : "/points");
}

BagOutput::BagOutput(const std::filesystem::path& dataset, const OutputOptions& options,
                     const SceneSettings& settings, const Motion& motion)
    : motion_(motion), start_time_(settings.start_time) {
  std::vector<OutputTopic> topics;
  std::vector<StampedTransform> mounts;
  for (const Mounted<LidarConfig>& lidar : settings.rig.lidars) {
    topics.push_back({topic_of(lidar), message_type_of(lidar.config)});
    mounts.push_back({{start_time_, body_frame}, lidar.name, lidar.T_body_sensor});
  }
  const size_t tf_topic = topics.size();
  topics.push_back({"/tf_static", ros_type::tf, /*latched=*/true});
  if (options.ground_truth_topic) {
    ground_truth_topic_ = topics.size();
    next_ground_truth_ = {};
    topics.push_back({"/ground_truth", ros_type::pose_stamped});
  }

  if (options.formats.contains(OutputFormat::mcap)) {
    writers_.emplace_back(dataset / "bag", BagStorage::mcap, topics);
  }
  if (options.formats.contains(OutputFormat::sqlite3)) {
    writers_.emplace_back(dataset / (writers_.empty() ? "bag" : "bag_sqlite3"), BagStorage::sqlite3,
                          topics);
  }
  // One message, because a static broadcaster keeps only its latest.
  write(tf_topic, {}, encode_tf(mounts));
}

void BagOutput::write(size_t topic, Duration received, std::string_view message) {
  for (BagWriter& writer : writers_) writer.write(topic, start_time_ + received, message);
}

void BagOutput::write_ground_truth_until(Duration time) {
  for (; next_ground_truth_ <= time; next_ground_truth_ += std::chrono::milliseconds(5)) {
    write(ground_truth_topic_, next_ground_truth_,
          encode_pose_stamped({start_time_ + next_ground_truth_, world_frame},
                              motion_.pose_at(to_seconds(next_ground_truth_))));
  }
}

void BagOutput::write_sweep(size_t lidar, Duration received, std::string_view message) {
  write_ground_truth_until(received);
  write(lidar, received, message);
}

void BagOutput::close() {
  write_ground_truth_until(motion_.duration());
  for (BagWriter& writer : writers_) writer.close();
}

}  // namespace slamlab
