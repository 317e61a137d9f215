#include "slam/input/scan_messages.h"

#include <algorithm>
#include "formats/ros/laser_scan.h"
#include "formats/ros/point_cloud.h"
#include "formats/ros/types.h"

namespace slamlab {

namespace {

DecodedScan from_cloud(const PointCloudView& cloud) {
  const PointField* field = nullptr;
  for (const char* name :
       {"time", "t", "timestamp", "timestamps", "time_stamp", "offset_time", "time_offset"}) {
    if (field == nullptr) field = cloud.layout().find(name);
  }
  std::vector<double> times_s =
      field != nullptr ? cloud.values(*field) : std::vector<double>(cloud.size());
  DecodedScan scan{cloud.header(),
                   {},
                   cloud.size() == 0 ||
                       (field != nullptr && normalise_point_times(times_s, cloud.header().stamp))};
  scan.points.reserve(cloud.size());
  for (const auto& [x, y, z] : cloud.positions())
    scan.points.push_back({{static_cast<float>(x), static_cast<float>(y), static_cast<float>(z)},
                           static_cast<float>(times_s[scan.points.size()])});
  return scan;
}

DecodedScan from_laser(const LaserScan& laser) {
  DecodedScan scan{laser.header};
  for (size_t i = 0; i < laser.ranges_m.size(); ++i) {
    const float range_m = laser.ranges_m[i];
    const auto angle_rad = static_cast<float>(laser.first_angle_rad + i * laser.angle_step_rad);
    if (range_m >= laser.min_range_m && range_m < laser.max_range_m)
      scan.points.push_back({{range_m * std::cos(angle_rad), range_m * std::sin(angle_rad), 0},
                             static_cast<float>(i * laser.time_step_s)});
  }
  return scan;
}

DecodedScan from_livox(MessageReader message) {
  DecodedScan scan{message.header()};
  message.read<uint64_t>();  // The time base, on the unit's own clock.
  message.read<uint32_t>();  // The count, which the array repeats.
  message.read<uint32_t>();  // The unit's id, and three reserved bytes.
  for (auto count = message.read<uint32_t>(); count > 0; --count) {
    const float time_s = 1e-9F * static_cast<float>(message.read<uint32_t>());
    scan.points.push_back(
        {{message.read<float>(), message.read<float>(), message.read<float>()}, time_s});
    for (int tag = 0; tag < 3; ++tag) message.read<uint8_t>();
  }
  return scan;
}

}  // namespace

bool normalise_point_times(std::vector<double>& times, Time stamp) {
  const double stamp_s = to_seconds(stamp.time_since_epoch());
  const double farthest =
      times.empty() ? 0 : std::ranges::max(times, {}, [](double time) { return std::abs(time); });
  for (const double unit_s : {1.0, 1e-3, 1e-6, 1e-9}) {
    for (const double zero_s : {0.0, stamp_s}) {
      if (!(std::abs(farthest * unit_s - zero_s) <= 2)) continue;
      for (double& time : times) time = time * unit_s - zero_s;
      return true;
    }
  }
  std::ranges::fill(times, 0);
  return false;
}

DecodedScan decode_scan(const BagMessage& message) {
  if (message.topic.type == ros_type::point_cloud)
    return from_cloud(PointCloudView(message.fields()));
  if (message.topic.type == ros_type::laser_scan)
    return from_laser(decode_laser_scan(message.fields()));
  return from_livox(message.fields());
}

}  // namespace slamlab
