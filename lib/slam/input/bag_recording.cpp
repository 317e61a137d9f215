#include <algorithm>
#include "core/frames.h"
#include "core/log.h"
#include "core/text.h"
#include "io/ros/navigation.h"
#include "io/ros/transforms.h"
#include "io/ros/types.h"
#include "slam/input/recording.h"
#include "slam/input/scan_messages.h"

namespace slamlab {

namespace {

using Lidars = SensorChoice::Lidars;

/// The transforms of a recording that never change.
class Mounts {
 public:
  void add(const StampedTransform& link) {
    const auto [known, is_new] = links_.try_emplace(link.child_frame, link);
    if (!known->second.T_parent_child.isApprox(link.T_parent_child, 1e-6))
      moving_.insert(link.child_frame);
  }

  /// Where no chain leads to base_link, the root of the frame's tree stands in for the body.
  Pose T_body_frame(const std::string& frame) const {
    const auto [root, T_root_frame] = climb(frame);
    const auto [body_root, T_root_body] = climb(body_frame);
    if (root == body_root) return T_root_body.inverse() * T_root_frame;
    return T_root_frame;
  }

  /// Says so when the transforms cannot tell where on the body a sensor's frame is.
  void check(const std::string& frame, const std::string& source) const {
    std::set<std::string> fixed;
    for (const auto& [child, link] : links_) {
      if (!moving_.contains(child)) fixed.insert({child, link.header.frame});
    }
    if (is_of_world(frame)) {
      log::warn(
          "{} is in the frame '{}', which stands in the world. The result describes that frame and "
          "not the robot; use a topic in the sensor's own",
          source, frame);
    } else if (!fixed.empty() && frame != body_frame &&
               (fixed.contains(body_frame) ? climb(frame).first != climb(body_frame).first
                                           : !fixed.contains(frame))) {
      log::warn(
          "{} is in the frame '{}', which is not joined to the body on /tf_static; that has {}. "
          "Its mount is unknown, so the poses may be the sensor's and not the body's",
          source, frame, join(std::vector(fixed.begin(), fixed.end()), ", "));
    }
  }

 private:
  /// By its name, or since the body moves below it.
  bool is_of_world(const std::string& frame) const {
    std::string above = climb(body_frame).first;
    for (size_t depth = 0; depth < links_.size() && links_.contains(above); ++depth) {
      above = links_.at(above).header.frame;
      if (above == frame) return true;
    }
    return std::set<std::string>{"map", "odom", "world", "earth", "utm", "camera_init"}.contains(
        frame);
  }

  std::pair<std::string, Pose> climb(std::string frame) const {
    Pose T_parent_frame = Pose::Identity();
    for (size_t depth = 0;
         depth < links_.size() && links_.contains(frame) && !moving_.contains(frame); ++depth) {
      T_parent_frame = links_.at(frame).T_parent_child * T_parent_frame;
      frame = links_.at(frame).header.frame;
    }
    return {frame, T_parent_frame};
  }

  std::map<std::string, StampedTransform> links_;  ///< By their child frames.
  std::set<std::string> moving_;
};

/// Livox's units report in g.
void convert_to_si(std::vector<ImuReading>& readings) {
  const auto in_g = std::ranges::count_if(
      readings, [](const ImuReading& reading) { return reading.force_mps2.norm() < 2; });
  if (2 * in_g <= std::ssize(readings)) return;
  for (ImuReading& reading : readings) reading.force_mps2 *= standard_gravity_mps2;
}

class BagRecording final : public Recording {
 public:
  BagRecording(const std::filesystem::path& path, const SensorChoice& choice,
               const std::optional<SweepParts>& parts)
      : bag_(path), choice_(choice), parts_(parts.value_or(SweepParts())) {
    if (choice.lidars != Lidars::none) choose_lidars(choice);
    for (const std::string& topic : lidars_) clocks_.push_back(find_point_clock(bag_, topic));
    if (!parts && lidars_.size() == 1 &&
        std::ranges::count(topics_of(ros_type::laser_scan), lidars_.front()) == 0)
      parts_ = find_sweep_parts(bag_, lidars_.front(), clocks_.front());
    read_aids(choose_aid(ros_type::imu, choice.imu, "imu"),
              choose_aid(ros_type::odometry, choice.odometry, "odometry"));
    if (const std::string topic = choose_aid(ros_type::fix, choice.gnss, "gnss"); !topic.empty())
      read_fixes(topic);
  }

  size_t lidar_count() const override { return lidars_.size(); }
  size_t scan_count() const override { return message_count_ / parts_.count; }

  void for_each_nth_scan(size_t n, const ScanVisitor& visit) override {
    std::optional<Scan> scan;
    std::vector<size_t> messages(lidars_.size());
    bag_.read({lidars_.begin(), lidars_.end()}, [&](const BagMessage& message) {
      const size_t lidar = std::ranges::find(lidars_, message.topic.name) - lidars_.begin();
      if (messages[lidar]++ / parts_.count % n != 0) return;
      DecodedScan part = decode_scan(message, clocks_[lidar], choice_.with_details);
      if (!choice_.T_body_lidar) check_frame(part.header.frame, message.topic.name);
      const double since_s = scan ? to_seconds(part.header.stamp - scan->stamp) : 0;
      if (scan && parts_.count > 1 && since_s < parts_.period_s * (1 - 0.5 / parts_.count)) {
        for (const ScanPoint& point : part.points)
          scan->points.push_back({point.position, static_cast<float>(since_s + point.time_s)});
        std::ranges::copy(part.intensities, std::back_inserter(scan->intensities));
        std::ranges::copy(part.rings, std::back_inserter(scan->rings));
        return;
      }
      if (scan) visit(*scan);
      scan = Scan{part.header.stamp, std::move(part.points), lidar,
                  choice_.T_body_lidar.value_or(mounts_.T_body_frame(part.header.frame)),
                  message.topic.type == ros_type::laser_scan};
      scan->intensities = std::move(part.intensities);
      scan->rings = std::move(part.rings);
    });
    if (scan) visit(*scan);
  }

 private:
  void check_frame(const std::string& frame, const std::string& topic) {
    if (checked_topics_.insert(topic).second)
      mounts_.check(printable(frame), bag_.name() + ": " + topic);
  }

  std::vector<std::string> topics_of(const char* type) const {
    std::vector<std::string> names;
    for (const BagTopic& topic : bag_.topics()) {
      if (topic.type == type && topic.count > 0) names.push_back(topic.name);
    }
    return names;
  }

  void choose_lidars(const SensorChoice& choice) {
    std::vector<std::string> types{ros_type::point_cloud, ros_type::livox_cloud,
                                   "livox_ros_driver/msg/CustomMsg"};
    std::vector<std::string> wanted = choice.lidar_topics;
    if (choice.lidars == Lidars::planar_or_one_3d) {
      types.emplace_back(ros_type::laser_scan);
      if (wanted.empty()) wanted = topics_of(ros_type::laser_scan);
    }
    if (wanted.empty()) wanted = {""};
    if (choice.lidars == Lidars::one_of_each && wanted.size() == 1 &&
        !topics_of(ros_type::laser_scan).empty())
      wanted.emplace_back();
    for (const std::string& name : wanted) {
      if (choice.lidars == Lidars::one_of_each && !lidars_.empty()) types = {ros_type::laser_scan};
      const BagTopic& topic = bag_.choose_topic(
          types, name,
          choice.lidars == Lidars::one_of_each ? "--set topic=CLOUDS,SCANS" : "--set topic=NAME");
      lidars_.push_back(topic.name);
      message_count_ += topic.count;
    }
  }

  /// Empty for none.
  std::string choose_aid(const char* type, const std::optional<std::string>& wanted,
                         const char* key) const {
    const std::vector<std::string> names = topics_of(type);
    if (!wanted || (wanted->empty() && names.empty())) return "";
    if (!wanted->empty()) return bag_.choose_topic({type}, *wanted, "").name;
    if (names.size() > 1)
      log::warn("{}: taking {} of several; choose with --set {}=TOPIC, or =false for none",
                bag_.name(), names.front(), key);
    return names.front();
  }

  void read_aids(const std::string& imu_topic, const std::string& odometry_topic) {
    std::map<Time, ImuReading> readings;
    std::map<Time, Pose> poses;
    std::string imu_frame, odometry_frame;
    bag_.read({"/tf_static", "/tf", imu_topic, odometry_topic}, [&](const BagMessage& message) {
      if (message.topic.name == imu_topic) {
        const ImuMessage imu = decode_imu(message.fields());
        imu_frame = imu.header.frame;
        // Without a compass, it says that its heading could be any.
        if (readings.empty() && imu.orientation_variance.x() >= 0 &&
            imu.orientation_variance.z() < 1 && std::abs(imu.orientation.norm() - 1) < 0.01)
          aids_.R_enu_imu = imu.orientation.normalized().toRotationMatrix();
        if ((imu.angular_rate_radps + imu.specific_force_mps2).allFinite())
          readings[imu.header.stamp] = {imu.header.stamp, imu.angular_rate_radps,
                                        imu.specific_force_mps2};
      } else if (message.topic.name == odometry_topic) {
        const StampedTransform pose = decode_poses(message.fields(), ros_type::odometry).front();
        odometry_frame = pose.child_frame;
        if (pose.T_parent_child.matrix().allFinite())
          poses[pose.header.stamp] = pose.T_parent_child;
      } else {
        for (const StampedTransform& link : decode_tf(message.fields())) mounts_.add(link);
      }
    });
    for (const auto& entry : readings) aids_.imu.push_back(entry.second);
    convert_to_si(aids_.imu);
    if (!aids_.imu.empty() && !choice_.T_body_imu) check_frame(imu_frame, imu_topic);
    aids_.T_body_imu = choice_.T_body_imu.value_or(mounts_.T_body_frame(imu_frame));
    const Pose T_child_body = mounts_.T_body_frame(odometry_frame).inverse();
    for (const auto& [stamp, T_odom_child] : poses)
      aids_.odometry.append(stamp, T_odom_child * T_child_body);
  }

  void read_fixes(const std::string& topic) {
    std::map<Time, GnssFix> fixes;
    std::string frame;
    bag_.read({topic}, [&](const BagMessage& message) {
      const FixMessage fix = decode_fix(message.fields());
      frame = fix.header.frame;
      const auto [lat_deg, lon_deg, height_m] = fix.place;
      if (fix.status >= FixStatus::single && std::abs(lat_deg) <= 90 &&
          std::isfinite(lon_deg + height_m))
        fixes[fix.header.stamp] = {fix.header.stamp, fix.place, fix.covariance_enu,
                                   static_cast<int>(fix.status)};
    });
    for (const auto& entry : fixes) aids_.fixes.push_back(entry.second);
    aids_.antenna_m = mounts_.T_body_frame(frame).translation();
  }

  BagReader bag_;
  SensorChoice choice_;
  SweepParts parts_;
  std::vector<std::string> lidars_;
  std::vector<PointClock> clocks_;
  std::set<std::string> checked_topics_;
  size_t message_count_ = 0;
  Mounts mounts_;
};

}  // namespace

std::unique_ptr<Recording> open_bag_recording(const std::filesystem::path& bag,
                                              const SensorChoice& choice,
                                              const std::optional<SweepParts>& parts) {
  return std::make_unique<BagRecording>(bag, choice, parts);
}

}  // namespace slamlab
