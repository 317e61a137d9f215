#include "recording/aid_messages.h"

#include "core/frames.h"
#include "core/statistics.h"
#include "io/ros/navigation.h"
#include "io/ros/transforms.h"
#include "io/ros/types.h"

namespace slamlab {

namespace {

std::string imu_message(const ImuReading& reading, const std::string& frame) {
  return encode_imu({.header = {reading.stamp, frame},
                     .angular_rate_radps = reading.rate_radps,
                     .specific_force_mps2 = reading.force_mps2,
                     .orientation_variance = {-1, 0, 0}});  // ROS's mark for none.
}

/// The twist is that since the pose before.
std::string odometry_message(const Trajectory& path, size_t i) {
  const size_t before = i - std::min<size_t>(i, 1);
  const Pose step = path.poses[before].inverse() * path.poses[i];
  const double per_s = i > 0 ? 1 / to_seconds(path.stamps[i] - path.stamps[before]) : 0;
  return encode_odometry({{path.stamps[i], "odom"},
                          body_frame,
                          path.poses[i],
                          Matrix3::Zero(),
                          per_s * step.translation(),
                          per_s * rotation_log(step.linear()),
                          Matrix3::Zero()});
}

std::vector<Time> stamps_of(const auto& items) {
  std::vector<Time> stamps;
  stamps.reserve(items.size());
  for (const auto& item : items) stamps.push_back(item.stamp);
  return stamps;
}

}  // namespace

AidWriter::AidWriter(const Aids& aids, bool with_odometry_tf, std::span<Manifest::Sensor> sensors,
                     std::vector<OutputTopic>& topics) {
  const auto add = [&](OutputTopic topic, const std::vector<Time>& stamps, auto encode) {
    for (size_t i = 0; i < stamps.size(); ++i) queue_.push_back({stamps[i], series_.size(), i});
    series_.push_back({topics.size(), encode});
    topics.push_back(std::move(topic));
  };
  for (Manifest::Sensor& sensor : sensors) {
    const auto add_own = [&](const char* type, const Pose& mount, const std::vector<Time>& stamps,
                             auto encode) {
      sensor.T_body_sensor = mount;
      sensor.rate_hz = rate_hz_of(stamps);
      sensor.messages = stamps.size();
      add({sensor.topic, type}, stamps, encode);
    };
    const Trajectory& wheels = aids.odometry;
    if (sensor.type == "imu") {
      add_own(ros_type::imu, aids.T_body_imu, stamps_of(aids.imu),
              [&aids, frame = sensor.name](size_t i) { return imu_message(aids.imu[i], frame); });
    } else if (sensor.type == "gnss") {
      add_own(ros_type::fix, Pose(Eigen::Translation3d(aids.antenna_m)), stamps_of(aids.fixes),
              [&aids, frame = sensor.name](size_t i) {
                const GnssFix& fix = aids.fixes[i];
                return encode_fix({{fix.stamp, frame},
                                   static_cast<FixStatus>(fix.status),
                                   fix.place,
                                   fix.covariance_enu});
              });
    } else if (sensor.type == "wheels") {
      add_own(ros_type::odometry, Pose::Identity(), wheels.stamps,
              [&wheels](size_t i) { return odometry_message(wheels, i); });
      sensor.settings.set("tf", with_odometry_tf);
      if (with_odometry_tf)
        add({"/tf", ros_type::tf}, wheels.stamps, [&wheels](size_t i) {
          return encode_tf({{{wheels.stamps[i], "odom"}, body_frame, wheels.poses[i]}});
        });
    }
  }
  std::ranges::stable_sort(queue_, {}, &Message::stamp);
}

void AidWriter::write_until(Time time, BagWriter& bag) {
  for (; next_ < queue_.size() && queue_[next_].stamp <= time; ++next_) {
    const auto [stamp, series, index] = queue_[next_];
    bag.write(series_[series].topic, stamp, series_[series].encode(index));
  }
}

double rate_hz_of(const std::vector<Time>& stamps) {
  std::vector<double> steps_s;
  for (size_t i = 1; i < stamps.size(); ++i)
    steps_s.push_back(to_seconds(stamps[i] - stamps[i - 1]));
  return steps_s.empty() ? 10 : 1 / quantile(steps_s, 0.5);
}

}  // namespace slamlab
