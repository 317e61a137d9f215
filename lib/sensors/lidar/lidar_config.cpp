#include "sensors/lidar/lidar_config.h"

#include <fmt/core.h>

#include <cmath>

#include "core/angles.h"
#include "sensors/lidar/pattern_config.h"
#include "sensors/lidar/sliced_pattern.h"
#include "sensors/lidar/spinning_pattern.h"

namespace slamlab {
namespace {

constexpr size_t max_beams_per_sweep = 20'000'000;

/// The fan is centred on x. For the rest of each turn, the head fires nothing.
void read_planar(const Json& settings, LidarConfig& config) {
  const auto columns = static_cast<double>(settings.at("columns").integer({2, 1e6}));
  const bool clockwise = settings.boolean_or("clockwise", false);
  const double steps = std::min(
      columns, std::floor(columns * settings.number_or("fov_deg", 360, {0, 360}) / 360 + 1e-6));
  const double step_rad = (clockwise ? -2 : 2) * pi / columns;
  config.fan = {-step_rad * steps / 2, step_rad, 1 / (config.rate_hz * columns),
                static_cast<size_t>(std::min(columns, steps + 1))};
  config.pattern = std::make_shared<SpinningPattern>(
      SpinningHead{.lasers = {Laser()},
                   .rate_hz = config.rate_hz,
                   .columns_per_turn = columns,
                   .clockwise = clockwise,
                   .start_azimuth_rad = config.fan->first_angle_rad,
                   .firing_columns = static_cast<double>(config.fan->rays)});
}

void read_shutter(const Json& settings, LidarConfig& config) {
  const Json* shutter = settings.find("rolling_shutter");
  if (shutter == nullptr || (shutter->is_string() && shutter->choice({"ray", "off"}) == 0)) return;
  const double slice_deg = shutter->is_string() ? 360 : shutter->number({1e-3, 360});
  // A slice of the whole turn is made longer still, so that no rounding starts a second one.
  config.pattern = std::make_shared<SlicedPattern>(
      config.pattern, (slice_deg < 360 ? slice_deg / 360 : 2) / config.rate_hz);
}

void read_layout(const Json& settings, LidarConfig& config) {
  const Json* layout = settings.find("layout");
  if (layout == nullptr) return;
  config.layout = static_cast<CloudLayout>(
      layout->choice({"velodyne", "ouster", "ouster_legacy", "hesai", "livox", "livox_custom"}));
  // The others count rings in a byte, or nanoseconds in 32 bits.
  if (config.layout != CloudLayout::velodyne &&
      (config.pattern->ring_count() > 256 || config.rate_hz < 0.25)) {
    layout->fail("this layout holds up to 256 rings, and sweeps of up to 4 s; use 'velodyne'");
  }
}

}  // namespace

LidarConfig read_lidar(const Json& settings, const std::vector<std::string>& shared_keys) {
  const bool is_planar = settings.at("type").choice({"lidar", "lidar2d"}) == 1;
  std::vector<std::string> keys = is_planar
                                      ? std::vector<std::string>{"columns", "fov_deg", "clockwise"}
                                      : pattern_keys(settings);
  if (!is_planar) keys.insert(keys.end(), {"rolling_shutter", "layout", "messages_per_sweep"});
  keys.insert(keys.end(), {"rate_hz", "range_m", "wavelength_nm", "returns"});
  keys.insert(keys.end(), lidar_error_keys().begin(), lidar_error_keys().end());
  keys.insert(keys.end(), shared_keys.begin(), shared_keys.end());
  settings.allow_keys(keys);

  LidarConfig config;
  config.rate_hz = settings.number_or("rate_hz", config.rate_hz, {0.01, 1000});
  if (const Json* range = settings.find("range_m")) {
    const std::vector<double> limits_m = range->numbers(2, {0, 1e5});
    if (limits_m[0] >= limits_m[1])
      range->fail(fmt::format("found {}, expected [nearest, farthest]", range->to_text()));
    config.min_range_m = static_cast<float>(limits_m[0]);
    config.max_range_m = static_cast<float>(limits_m[1]);
  }
  config.errors = read_lidar_errors(settings);
  config.wavelength_nm = settings.number_or("wavelength_nm", config.wavelength_nm, {300, 2000});
  config.messages_per_sweep = settings.integer_or("messages_per_sweep", 1, {1, 1000});
  if (const Json* returns = settings.find("returns")) {
    config.returns = static_cast<ReturnMode>(returns->choice({"strongest", "last", "dual"}));
    if (is_planar && config.returns == ReturnMode::dual)
      returns->fail("a LaserScan holds one range for each ray; choose 'strongest' or 'last'");
  }
  if (is_planar) {
    read_planar(settings, config);
  } else {
    config.pattern = read_pattern(settings, config.rate_hz);
    read_shutter(settings, config);
    read_layout(settings, config);
  }
  if (config.pattern->max_beams_per_sweep() > max_beams_per_sweep) {
    settings.fail(fmt::format("found {} rays in a sweep, expected at most {}",
                              config.pattern->max_beams_per_sweep(), max_beams_per_sweep));
  }
  return config;
}

}  // namespace slamlab
