#include "slam/input/scan_messages.h"

#include <fmt/core.h>
#include <bitset>
#include <complex>
#include "core/angles.h"
#include "io/ros/scans.h"
#include "io/ros/types.h"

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

std::vector<double> stored_times(const PointCloudView& cloud) {
  for (const char* name : point_time_names) {
    if (const PointField* field = cloud.layout().find(name)) return cloud.values(*field);
  }
  return {};
}

DecodedScan from_cloud(const PointCloudView& cloud, const PointClock& clock, bool with_details) {
  DecodedScan scan{cloud.header()};
  scan.points.reserve(cloud.size());
  for (const auto& [x, y, z] : cloud.positions())
    scan.points.push_back(
        {{static_cast<float>(x), static_cast<float>(y), static_cast<float>(z)}, 0});
  clock.apply(cloud.header().stamp, stored_times(cloud), scan.points);
  if (with_details) add_details(cloud, scan);
  return scan;
}

DecodedScan from_laser(const LaserScan& laser, bool with_details) {
  DecodedScan scan{laser.header};
  for (size_t i = 0; i < laser.ranges_m.size(); ++i) {
    const float range_m = laser.ranges_m[i];
    const auto angle_rad = static_cast<float>(laser.first_angle_rad + i * laser.angle_step_rad);
    if (!(range_m >= laser.min_range_m && range_m < laser.max_range_m)) continue;
    if (with_details && i < laser.intensities.size())
      scan.intensities.push_back(laser.intensities[i]);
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

/// The bearings at which a message has returns.
struct Sector {
  Time stamp;
  double middle_rad;
  double width_rad;
  double span_s;  ///< Of its points' times.
};

/// Each bearing counts once, so that a near wall does not pull the middle towards itself.
Sector sector_of(const DecodedScan& scan) {
  constexpr size_t bins = 720;
  constexpr double bin_rad = 2 * pi / bins;
  std::bitset<bins> is_seen;
  float first_s = HUGE_VALF, last_s = -HUGE_VALF;
  for (const auto& [position, time_s] : scan.points) {
    if (!(std::hypot(position.x, position.y) > 0)) continue;
    is_seen.set(std::lround((std::atan2(position.y, position.x) + 2 * pi) / bin_rad) % bins);
    first_s = std::min(first_s, time_s);
    last_s = std::max(last_s, time_s);
  }
  std::complex<double> sum;
  for (size_t bin = 0; bin < bins; ++bin)
    sum += std::polar(is_seen[bin] ? 1.0 : 0.0, bin * bin_rad);
  return {scan.header.stamp, std::arg(sum), is_seen.count() * bin_rad, last_s - first_s};
}

std::vector<Sector> first_sectors(const BagReader& bag, const std::string& topic,
                                  const PointClock& clock) {
  constexpr std::chrono::milliseconds enough(650);
  constexpr size_t most_messages = 10'000;
  std::vector<Sector> sectors;
  bag.read_while({topic}, [&](const BagMessage& message) {
    sectors.push_back(sector_of(decode_scan(message, clock)));
    return sectors.size() < most_messages && sectors.back().stamp - sectors.front().stamp < enough;
  });
  return sectors;
}

}  // namespace

PointClock find_point_clock(const BagReader& bag, const std::string& topic) {
  PointClock clock;
  bag.read_while({topic}, [&](const BagMessage& message) {
    if (message.topic.type != ros_type::point_cloud) return false;
    const PointCloudView cloud(message.fields());
    clock.learn(cloud.header().stamp, from_cloud(cloud, clock, false).points, stored_times(cloud));
    return !clock.has_seen_enough();
  });
  clock.decide(fmt::format("{}: the points of {}", bag.name(), topic));
  return clock;
}

DecodedScan decode_scan(const BagMessage& message, const PointClock& clock, bool with_details) {
  if (message.topic.type == ros_type::point_cloud)
    return from_cloud(PointCloudView(message.fields()), clock, with_details);
  if (message.topic.type == ros_type::laser_scan)
    return from_laser(decode_laser_scan(message.fields()), with_details);
  return from_livox(message.fields());
}

SweepParts find_sweep_parts(const BagReader& bag, const std::string& topic,
                            const PointClock& clock) {
  constexpr double sliver_s = 0.03, gathered_s = 0.1;
  const std::vector<Sector> sectors = first_sectors(bag, topic, clock);
  if (sectors.size() < 4 || sectors.back().stamp <= sectors.front().stamp) return {};
  const double step_s =
      to_seconds(sectors.back().stamp - sectors.front().stamp) / (sectors.size() - 1);
  double pairs = 0, advance_rad = 0, width_rad = 0, span_s = 0;
  for (size_t i = 1; i < sectors.size(); ++i) {
    if (sectors[i].width_rad == 0 || sectors[i - 1].width_rad == 0) continue;
    advance_rad +=
        std::abs(std::remainder(sectors[i].middle_rad - sectors[i - 1].middle_rad, 2 * pi));
    width_rad += sectors[i].width_rad;
    span_s += sectors[i].span_s;
    ++pairs;
  }
  // A sector moves on by its own width. Whole turns are wider than any advance, and a fixed field
  // of view does not move.
  const bool is_turning = advance_rad > 0.7 * width_rad && width_rad < 1.2 * pi * pairs;
  double count = 1;
  if (is_turning) {
    count = std::round(2 * pi * pairs / advance_rad);
  } else if (step_s < sliver_s && span_s > pairs * step_s / 2) {
    count = std::round(gathered_s / step_s);
  }
  // No LiDAR turns slower than this; such sectors come from a sparse scene.
  constexpr double slowest_turn_s = 0.25;
  if (count * step_s > slowest_turn_s) return {};
  return {static_cast<size_t>(count), count * step_s};
}

}  // namespace slamlab
