#include "recording/normal_form.h"

#include "core/error.h"
#include "core/frames.h"
#include "core/log.h"
#include "core/program.h"
#include "io/bag/writer.h"
#include "io/ros/navigation.h"
#include "io/ros/scans.h"
#include "io/ros/transforms.h"
#include "io/ros/types.h"
#include "recording/system_input.h"

namespace slamlab {

namespace {

namespace fs = std::filesystem;

/// The indices of the returns, in order of time. Drivers mark a miss with NaN or with zeros.
std::vector<uint32_t> valid_points(const Scan& scan) {
  std::vector<uint32_t> order;
  order.reserve(scan.points.size());
  for (uint32_t i = 0; i < scan.points.size(); ++i) {
    const auto& [position, time_s] = scan.points[i];
    if (const float range2 = dot(position, position); range2 > 0 && std::isfinite(range2 + time_s))
      order.push_back(i);
  }
  const auto time_of = [&](uint32_t i) { return scan.points[i].time_s; };
  if (!std::ranges::is_sorted(order, {}, time_of)) std::ranges::stable_sort(order, {}, time_of);
  return order;
}

PointTraits traits_of(const Scan& scan, const std::vector<uint32_t>& order) {
  return {scan.points[order.back()].time_s > scan.points[order.front()].time_s,
          scan.rings.size() == scan.points.size()};
}

/// A constant time field would make some systems divide by zero, so what is unknown is left out.
PointLayout layout_for(PointTraits traits) {
  PointLayout layout{{{"x", 0}, {"y", 4}, {"z", 8}, {"intensity", 12}}, 16};
  const auto append = [&](const char* name, ScalarType type) {
    layout.fields.push_back({name, layout.step, type});
    layout.step += size_of(type);
  };
  if (traits.has_rings) append("ring", ScalarType::u16);
  if (traits.has_times) append("time", ScalarType::f32);
  return layout;
}

class NormalBag {
 public:
  NormalBag(const fs::path& folder, Format storage, const Aids& aids)
      : aids_(aids), bag_(folder / "bag", storage, topics_for(aids)) {}

  void add(const Scan& scan) {
    const std::vector<uint32_t> order = valid_points(scan);
    if (order.empty()) return;
    if (spans_.empty()) traits_ = traits_of(scan, order);
    const float first_s = scan.points[order.front()].time_s,
                zero_s = traits_.has_times ? std::min(first_s, 0.0F) : first_s;
    const SweepSpan span{scan.stamp + from_seconds(zero_s),
                         scan.stamp + from_seconds(scan.points[order.back()].time_s)};
    if (!spans_.empty() && (span.start <= spans_.back().start || span.end <= spans_.back().end))
      return log::warn("some scans are not later than the one before, and are left out");
    if (spans_.empty()) write_mounts(scan.T_body_lidar, span.start);
    write_imu_until(span.end);
    bag_.write(points_topic, span.end, encode(scan, order, span.start, zero_s));
    spans_.push_back(span);
  }

  void close(const fs::path& folder, Format storage) {
    write_imu_until(Time::max());
    bag_.close();
    write_sweep_spans(folder, spans_);
    Manifest manifest{.program_version = std::string(program_version()),
                      .start_time = spans_.front().start,
                      .duration = spans_.back().end - spans_.front().start,
                      .formats = {storage}};
    manifest.sensors.push_back(
        {"lidar", "lidar", "/lidar/points", T_body_lidar_, rate_of(spans_, &SweepSpan::start),
         spans_.size(), points_,
         Json::Object{{"has_point_times", traits_.has_times}, {"channels", rings_}}});
    if (!aids_.imu.empty())
      manifest.sensors.push_back({"imu", "imu", "/imu/data", aids_.T_body_imu,
                                  rate_of(aids_.imu, &ImuReading::stamp), aids_.imu.size(), 0,
                                  Json::Object{}});
    write_manifest(folder, manifest);
  }

  bool is_empty() const { return spans_.empty(); }

 private:
  enum Topic { mounts_topic, points_topic, imu_topic };

  static std::vector<OutputTopic> topics_for(const Aids& aids) {
    std::vector<OutputTopic> topics{{"/tf_static", ros_type::tf, true},
                                    {"/lidar/points", ros_type::point_cloud}};
    if (!aids.imu.empty()) topics.push_back({"/imu/data", ros_type::imu});
    return topics;
  }

  /// By the median step, which gaps do not change.
  template <typename Item>
  static double rate_of(const std::vector<Item>& items, Time Item::*stamp) {
    if (items.size() < 2) return 10;
    std::vector<Duration> steps;
    for (size_t i = 1; i < items.size(); ++i)
      steps.push_back(items[i].*stamp - items[i - 1].*stamp);
    std::ranges::nth_element(steps, steps.begin() + std::ssize(steps) / 2);
    return 1 / to_seconds(steps[steps.size() / 2]);
  }

  void write_mounts(const Pose& T_body_lidar, Time first_scan) {
    T_body_lidar_ = T_body_lidar;
    const Time start = aids_.imu.empty() ? first_scan : std::min(first_scan, aids_.imu[0].stamp);
    std::vector<StampedTransform> mounts{{{start, body_frame}, "lidar", T_body_lidar}};
    if (!aids_.imu.empty()) mounts.push_back({{start, body_frame}, "imu", aids_.T_body_imu});
    bag_.write(mounts_topic, start, encode_tf(mounts));
  }

  void write_imu_until(Time time) {
    for (; next_imu_ < aids_.imu.size() && aids_.imu[next_imu_].stamp <= time; ++next_imu_) {
      const auto& [stamp, rate_radps, force_mps2] = aids_.imu[next_imu_];
      bag_.write(imu_topic, stamp,
                 encode_imu({.header = {stamp, "imu"},
                             .angular_rate_radps = rate_radps,
                             .specific_force_mps2 = force_mps2,
                             .orientation_variance = {-1, 0, 0}}));  // ROS's mark for none.
    }
  }

  std::string encode(const Scan& scan, const std::vector<uint32_t>& order, Time stamp,
                     float zero_s) {
    const PointLayout layout = layout_for(traits_);
    std::string message = point_cloud_prefix({stamp, "lidar"}, layout, order.size());
    size_t size = message.size();
    message.resize(size + order.size() * layout.step);
    const auto put = [&](auto value) {
      std::memcpy(&message[size], &value, sizeof value);
      size += sizeof value;
    };
    for (const uint32_t i : order) {
      put(scan.points[i].position);
      put(i < scan.intensities.size() ? scan.intensities[i] : 0.0F);
      if (traits_.has_rings) {
        const uint16_t ring = i < scan.rings.size() ? scan.rings[i] : 0;
        put(ring);
        rings_ = std::max(rings_, ring + 1);
      }
      if (traits_.has_times) put(scan.points[i].time_s - zero_s);
    }
    points_ += order.size();
    return message.append(point_cloud_suffix);
  }

  const Aids& aids_;
  BagWriter bag_;
  PointTraits traits_;
  Pose T_body_lidar_ = Pose::Identity();
  std::vector<SweepSpan> spans_;
  size_t next_imu_ = 0;
  size_t points_ = 0;
  int rings_ = 0;
};

}  // namespace

PointTraits point_traits_of(const fs::path& input, SensorChoice choice) {
  choice.imu = choice.odometry = std::nullopt;
  try {
    Recording::open(input, choice)->for_each_scan([](const Scan& scan) {
      if (const auto order = valid_points(scan); !order.empty()) throw traits_of(scan, order);
    });
  } catch (const PointTraits& found) {
    return found;
  }
  return {};
}

void write_normal_form(const fs::path& input, const fs::path& folder, Format storage) {
  const std::unique_ptr<Recording> recording =
      Recording::open(input, {.odometry = std::nullopt, .with_details = true});
  NormalBag bag(folder, storage, recording->aids());
  recording->for_each_scan([&](const Scan& scan) {
    throw_if_interrupted();
    bag.add(scan);
  });
  if (bag.is_empty()) throw InputError("no scan of the LiDAR holds a point");
  bag.close(folder, storage);
}

}  // namespace slamlab
