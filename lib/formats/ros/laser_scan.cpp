#include "formats/ros/laser_scan.h"

namespace slamlab {

std::string encode_laser_scan(const LaserScan& scan) {
  const double last_angle_rad =
      scan.first_angle_rad + scan.angle_step_rad * (scan.ranges_m.size() - 1.0);
  CdrWriter out;
  out.header(scan.header);
  for (const double value : {scan.first_angle_rad, last_angle_rad, scan.angle_step_rad,
                             scan.time_step_s, scan.period_s, scan.min_range_m, scan.max_range_m}) {
    out.put(static_cast<float>(value));
  }
  for (const std::vector<float>* values : {&scan.ranges_m, &scan.intensities}) {
    out.count(values->size());
    for (const float value : *values) out.put(value);
  }
  return out.bytes();
}

LaserScan decode_laser_scan(MessageReader message) {
  LaserScan scan{message.header(), message.read<float>()};
  message.read<float>();  // The last angle.
  for (double* value : {&scan.angle_step_rad, &scan.time_step_s, &scan.period_s, &scan.min_range_m,
                        &scan.max_range_m})
    *value = message.read<float>();
  for (std::vector<float>* values : {&scan.ranges_m, &scan.intensities}) {
    for (auto count = message.read<uint32_t>(); count > 0; --count)
      values->push_back(message.read<float>());
  }
  return scan;
}

}  // namespace slamlab
