#include "recording/messages/sweep_parts.h"

#include <fmt/core.h>
#include <bitset>
#include <complex>
#include "core/angles.h"

namespace slamlab {

namespace {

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
    const DecodedScan scan = reader_of(message.topic)->decode_scan(message, false);
    if (!scan.raw_times) return false;
    clock.learn(scan.header.stamp, scan.points, *scan.raw_times);
    return !clock.has_seen_enough();
  });
  clock.decide(fmt::format("{}: the points of {}", bag.name(), topic));
  return clock;
}

DecodedScan decode_scan(const BagMessage& message, const PointClock& clock, bool with_details) {
  DecodedScan scan = reader_of(message.topic)->decode_scan(message, with_details);
  if (scan.raw_times) clock.apply(scan.header.stamp, *scan.raw_times, scan.points);
  return scan;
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
