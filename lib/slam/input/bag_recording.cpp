#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "core/frames.h"
#include "core/log.h"
#include "formats/bag/reader.h"
#include "formats/ros/point_cloud.h"
#include "formats/ros/transforms.h"
#include "formats/ros/types.h"
#include "slam/input/recording.h"

namespace slamlab {
namespace {

/// Seconds after the stamp; empty when the cloud has no usable times. Drivers give seconds down to
/// nanoseconds, after the stamp or since 1970.
std::vector<double> point_times_s(const PointCloudView& cloud) {
  const PointField* field = nullptr;
  for (const char* name :
       {"time", "t", "timestamp", "timestamps", "time_stamp", "offset_time", "time_offset"}) {
    if (field == nullptr) field = cloud.layout().find(name);
  }
  if (field == nullptr || cloud.size() == 0) return {};
  std::vector<double> times = cloud.values(*field);
  const double stamp_s = to_seconds(cloud.header().stamp.time_since_epoch());
  const double farthest = std::ranges::max(times, {}, [](double time) { return std::abs(time); });
  for (const double unit_s : {1.0, 1e-3, 1e-6, 1e-9}) {
    for (const double zero_s : {0.0, stamp_s}) {
      if (std::abs(farthest * unit_s - zero_s) > 2) continue;
      for (double& time : times) time = time * unit_s - zero_s;
      return times;
    }
  }
  return {};
}

class BagRecording final : public Recording {
 public:
  BagRecording(const std::filesystem::path& path, const std::string& topic,
               size_t messages_per_scan)
      : messages_per_scan_(messages_per_scan),
        bag_(path),
        topic_(bag_.choose_topic({ros_type::point_cloud}, topic, "--set topic=NAME")) {
    bag_.read({"/tf_static"}, [&](const BagMessage& message) {
      for (const StampedTransform& mount : decode_tf(message.fields()))
        mounts_[mount.child_frame] = mount;
    });
  }

  Pose T_body_lidar() const override {
    Pose T_parent_lidar = Pose::Identity();
    std::string frame = lidar_frame_;
    for (size_t depth = 0; depth < mounts_.size() && frame != body_frame && mounts_.contains(frame);
         ++depth) {
      T_parent_lidar = mounts_.at(frame).T_parent_child * T_parent_lidar;
      frame = mounts_.at(frame).header.frame;
    }
    return frame == body_frame ? T_parent_lidar : Pose::Identity();
  }

  size_t scan_count() const override { return topic_.count / messages_per_scan_; }

  void for_each_scan(const std::function<void(const Scan&)>& visit) override {
    Scan scan;
    size_t messages = 0;
    bool warned_of_times = false;
    bag_.read({topic_.name}, [&](const BagMessage& message) {
      const PointCloudView cloud(message.fields());
      const std::vector<std::array<double, 3>> positions = cloud.positions();
      std::vector<double> times_s = point_times_s(cloud);
      if (times_s.size() < cloud.size() && !std::exchange(warned_of_times, true)) {
        log::warn("{}: the points of {} have no usable time field, so they are not deskewed",
                  bag_.name(), topic_.name);
      }
      times_s.resize(cloud.size());
      if (messages++ % messages_per_scan_ == 0) {
        scan.stamp = cloud.header().stamp;
        scan.points.clear();
      }
      const double since_s = to_seconds(cloud.header().stamp - scan.stamp);
      for (size_t i = 0; i < cloud.size(); ++i) {
        const auto [x, y, z] = positions[i];
        scan.points.push_back(
            {{static_cast<float>(x), static_cast<float>(y), static_cast<float>(z)},
             static_cast<float>(since_s + times_s[i])});
      }
      lidar_frame_ = cloud.header().frame;
      if (messages % messages_per_scan_ == 0) visit(scan);
    });
  }

 private:
  size_t messages_per_scan_;
  BagReader bag_;
  BagTopic topic_;
  std::map<std::string, StampedTransform> mounts_;  ///< By their child frames.
  std::string lidar_frame_;
};

}  // namespace

std::unique_ptr<Recording> open_bag_recording(const std::filesystem::path& bag,
                                              const std::string& topic, size_t messages_per_scan) {
  return std::make_unique<BagRecording>(bag, topic, messages_per_scan);
}

}  // namespace slamlab
