#include "slam/input/scan_messages.h"

#include <algorithm>
#include "formats/ros/laser_scan.h"
#include "formats/ros/point_cloud.h"
#include "formats/ros/types.h"

namespace slamlab {

namespace {

const PointField* first_of(const PointCloudView& cloud, std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const PointField* field = cloud.layout().find(name)) return field;
  }
  return nullptr;
}

void add_details(const PointCloudView& cloud, DecodedScan& scan) {
  if (const PointField* field = first_of(cloud, {"intensity", "reflectivity", "i"})) {
    for (const double value : cloud.values(*field))
      scan.intensities.push_back(static_cast<float>(value));
  }
  if (const PointField* field = first_of(cloud, {"ring", "line", "channel", "laser_id"})) {
    for (const double value : cloud.values(*field))
      scan.rings.push_back(value >= 0 && value <= UINT16_MAX ? static_cast<uint16_t>(value) : 0);
  }
}

DecodedScan from_cloud(const PointCloudView& cloud, bool with_details) {
  const PointField* field = first_of(
      cloud, {"time", "t", "timestamp", "timestamps", "time_stamp", "offset_time", "time_offset"});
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
  if (with_details) add_details(cloud, scan);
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
    scan.intensities.push_back(message.read<uint8_t>());
    message.read<uint8_t>();  // The tag.
    scan.rings.push_back(message.read<uint8_t>());
  }
  return scan;
}

}  // namespace

bool normalise_point_times(std::vector<double>& times, Time stamp) {
  const double stamp_s = to_seconds(stamp.time_since_epoch());
  double farthest = 0;
  for (const double time : times) {
    if (std::abs(time) > std::abs(farthest)) farthest = time;  // A miss may have NaN.
  }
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

DecodedScan decode_scan(const BagMessage& message, bool with_details) {
  if (message.topic.type == ros_type::point_cloud)
    return from_cloud(PointCloudView(message.fields()), with_details);
  if (message.topic.type == ros_type::laser_scan)
    return from_laser(decode_laser_scan(message.fields()));
  return from_livox(message.fields());
}

}  // namespace slamlab
