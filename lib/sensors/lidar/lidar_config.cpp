#include "sensors/lidar/lidar_config.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/angles.h"
#include "sensors/lidar/spinning_pattern.h"

namespace slamlab {
namespace {

constexpr double max_channels = 1024;
constexpr size_t max_beams_per_sweep = 20'000'000;
constexpr std::array per_laser_keys{"azimuth_offset_deg", "firing_delay_us", "beam_height_m"};

size_t channel_count(const Json& settings) {
  const size_t listed = settings.at("elevation_deg").array().size();
  if (listed == 0 || listed > max_channels) {
    settings.at("elevation_deg")
        .fail("expected [lowest, highest], or one angle for each laser, up to 1024");
  }
  if (listed == 2) settings.at("channels");  // A pair is a span, which needs a count.
  return settings.integer_or("channels", static_cast<int64_t>(listed), {1, max_channels});
}

/// One for each laser as listed, or else spread evenly over the span of the list.
std::vector<double> read_elevations_deg(const Json& settings) {
  const Json& list = settings.at("elevation_deg");
  const size_t channels = channel_count(settings);
  std::vector<double> angles = list.numbers(list.array().size(), {-90, 90});
  if (angles.size() == channels) return angles;
  const auto [lowest, highest] = std::ranges::minmax(angles);
  angles.resize(channels);
  for (size_t i = 0; i < channels; ++i) {
    angles[i] = lowest + (highest - lowest) * (channels == 1 ? 0.5 : i / (channels - 1.0));
  }
  return angles;
}

/// A list with a number for each laser, or one number for all.
std::vector<double> per_laser(const Json& settings, const char* key, size_t count, Range range) {
  const Json* list = settings.find(key);
  if (list != nullptr && list->is_array()) return list->numbers(count, range);
  return std::vector<double>(count, settings.number_or(key, 0, range));
}

double read_columns_per_turn(const Json& settings, double rate_hz) {
  const Json* period_us = settings.find("column_period_us");
  if (period_us == nullptr) return static_cast<double>(settings.at("columns").integer({1, 1e6}));
  if (settings.find("columns") != nullptr) period_us->fail("give this or 'columns', not both");
  return 1e6 / (rate_hz * period_us->number({0.1, 1e6 / rate_hz}));
}

SpinningHead read_spinning_head(const Json& settings, double rate_hz) {
  SpinningHead head;
  head.rate_hz = rate_hz;
  head.columns_per_turn = read_columns_per_turn(settings, rate_hz);
  head.clockwise = settings.boolean_or("clockwise", true);
  head.start_azimuth_rad = to_radians(settings.number_or("start_azimuth_deg", 180, {-360, 360}));

  const std::vector<double> elevations_deg = read_elevations_deg(settings);
  const size_t count = elevations_deg.size();
  const auto azimuths_deg = per_laser(settings, "azimuth_offset_deg", count, {-180, 180});
  const auto delays_us =
      per_laser(settings, "firing_delay_us", count, {0, 1e6 * BeamTile::max_duration_s});
  const auto heights_m = per_laser(settings, "beam_height_m", count, {-1, 1});
  // More columns than the real sensor has leave less time: the firing sequence speeds up to fit.
  const double column_us = 1e6 / (rate_hz * head.columns_per_turn);
  const double longest_us = std::ranges::max(delays_us);
  const double squeeze =
      longest_us < column_us ? 1 : column_us / longest_us * count / (count + 1.0);
  for (size_t i = 0; i < count; ++i) {
    head.lasers.push_back({.elevation_rad = to_radians(elevations_deg[i]),
                           .azimuth_rad = to_radians(azimuths_deg[i]),
                           .delay_s = delays_us[i] * squeeze * 1e-6,
                           .origin_m = {0, 0, static_cast<float>(heights_m[i])}});
  }
  return head;
}

}  // namespace

Json override_lidar_preset(Json preset, const Json& overrides) {
  const auto overridden = [&](const char* key) { return overrides.find(key) != nullptr; };
  if (overridden("columns")) preset.set("column_period_us", {});
  if (overridden("column_period_us")) preset.set("columns", {});
  if (overridden("channels") || overridden("elevation_deg")) {
    // The preset's tables describe its own lasers, so they go when the number of lasers changes.
    const size_t own_count = channel_count(preset);
    const bool is_table =
        overridden("elevation_deg") && overrides.at("elevation_deg").array().size() != 2;
    preset.set("channels", is_table ? Json() : Json(own_count));
    Json merged = preset;
    merged.merge(overrides);
    if (channel_count(merged) != own_count) {
      for (const char* key : per_laser_keys) preset.set(key, {});
    }
  }
  preset.merge(overrides);
  return preset;
}

LidarConfig read_lidar(const Json& settings, const std::vector<std::string>& shared_keys) {
  std::vector<std::string> keys{"pattern",       "rate_hz",          "range_m",
                                "range_sigma_m", "range_step_m",     "channels",
                                "elevation_deg", "columns",          "column_period_us",
                                "clockwise",     "start_azimuth_deg"};
  keys.insert(keys.end(), per_laser_keys.begin(), per_laser_keys.end());
  keys.insert(keys.end(), shared_keys.begin(), shared_keys.end());
  settings.allow_keys(keys);
  if (const Json* pattern = settings.find("pattern")) pattern->choice({"spinning"});

  LidarConfig config;
  config.rate_hz = settings.number_or("rate_hz", config.rate_hz, {0.01, 1000});
  if (const Json* range = settings.find("range_m")) {
    const std::vector<double> limits_m = range->numbers(2, {0, 1e5});
    if (limits_m[0] >= limits_m[1])
      range->fail(fmt::format("found {}, expected [nearest, farthest]", range->to_text()));
    config.min_range_m = static_cast<float>(limits_m[0]);
    config.max_range_m = static_cast<float>(limits_m[1]);
  }
  config.errors.range_sigma_m =
      static_cast<float>(settings.number_or("range_sigma_m", 0, {0, 100}));
  config.errors.range_step_m = static_cast<float>(settings.number_or("range_step_m", 0, {0, 100}));
  config.pattern = std::make_shared<SpinningPattern>(read_spinning_head(settings, config.rate_hz));
  if (config.pattern->max_beams_per_sweep() > max_beams_per_sweep) {
    settings.fail(fmt::format("found {} rays in a sweep, expected at most {}",
                              config.pattern->max_beams_per_sweep(), max_beams_per_sweep));
  }
  return config;
}

}  // namespace slamlab
