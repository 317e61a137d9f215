#include "sensors/lidar/pattern_config.h"

#include <algorithm>
#include <cmath>

#include "core/angles.h"
#include "sensors/lidar/optics.h"
#include "sensors/lidar/spinning_pattern.h"

namespace slamlab {
namespace {

constexpr double max_channels = 1024;
constexpr double max_lines = 64;
constexpr std::array per_laser_keys{"azimuth_offset_deg", "firing_delay_us", "beam_height_m",
                                    "beam_radius_m", "beam_lateral_m"};

enum class PatternKind { spinning, risley, helix };

PatternKind kind_of(const Json& settings) {
  const Json* name = settings.find("pattern");
  return static_cast<PatternKind>(name == nullptr ? 0
                                                  : name->choice({"spinning", "risley", "helix"}));
}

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
  const auto radii_m = per_laser(settings, "beam_radius_m", count, {-1, 1});
  const auto laterals_m = per_laser(settings, "beam_lateral_m", count, {-1, 1});
  // More columns than the real sensor has leave less time: the firing sequence speeds up to fit.
  const double column_us = 1e6 / (rate_hz * head.columns_per_turn);
  const double longest_us = std::ranges::max(delays_us);
  const double squeeze =
      longest_us < column_us ? 1 : column_us / longest_us * count / (count + 1.0);
  for (size_t i = 0; i < count; ++i) {
    const double azimuth_rad = to_radians(azimuths_deg[i]);
    head.lasers.push_back(
        {.elevation_rad = to_radians(elevations_deg[i]),
         .azimuth_rad = azimuth_rad,
         .delay_s = delays_us[i] * squeeze * 1e-6,
         .origin_m = {static_cast<float>(radii_m[i] - laterals_m[i] * std::sin(azimuth_rad)),
                      static_cast<float>(laterals_m[i] * std::cos(azimuth_rad)),
                      static_cast<float>(heights_m[i])}});
  }
  return head;
}

Prism read_prism(const Json& json) {
  json.allow_keys({"wedge_deg", "refractive_index", "rate_hz", "phase_deg", "tilted_face"});
  const Json* face = json.find("tilted_face");
  return {.wedge_rad = to_radians(json.at("wedge_deg").number({0, 60})),
          .refractive_index = json.number_or("refractive_index", Prism().refractive_index, {1, 5}),
          .rate_hz = json.at("rate_hz").number({-1e4, 1e4}),
          .phase_rad = to_radians(json.number_or("phase_deg", 0, {-360, 360})),
          .is_tilted_at_entry = face == nullptr || face->choice({"entry", "exit"}) == 0};
}

std::pair<size_t, SampledPattern::Optics> read_risley(const Json& settings) {
  std::vector<Prism> prisms;
  for (const Json& prism : settings.at("prisms").array()) prisms.push_back(read_prism(prism));
  std::vector<double> lines_rad{0};
  if (const Json* lines = settings.find("line_elevation_deg")) {
    if (lines->array().empty() || lines->array().size() > max_lines)
      lines->fail("expected 1 to 64 angles");
    lines_rad = lines->numbers(lines->array().size(), {-45, 45});
    for (double& angle : lines_rad) angle = to_radians(angle);
  }
  return {lines_rad.size(), risley_optics(std::move(prisms), lines_rad)};
}

std::pair<size_t, SampledPattern::Optics> read_helix(const Json& settings) {
  const std::vector<double> span_deg = settings.at("elevation_deg").numbers(2, {-90, 90});
  return {settings.integer_or("lines", 1, {1, max_lines}),
          helix_optics({settings.at("spin_hz").number({-1e4, 1e4}),
                        settings.at("nod_hz").number({0, 1e4}), to_radians(span_deg[0]),
                        to_radians(span_deg[1])})};
}

}  // namespace

Json override_lidar_preset(Json preset, const Json& overrides) {
  const auto overridden = [&](const char* key) { return overrides.find(key) != nullptr; };
  if (overridden("columns") && preset.find("column_period_us") != nullptr)
    preset.set("column_period_us", {});
  if (overridden("column_period_us") && preset.find("columns") != nullptr)
    preset.set("columns", {});
  const bool has_lasers =
      kind_of(preset) == PatternKind::spinning && preset.find("elevation_deg") != nullptr;
  if (has_lasers && (overridden("channels") || overridden("elevation_deg"))) {
    // The preset's tables describe its own lasers, so they go when the number of lasers changes.
    const size_t own_count = channel_count(preset);
    const bool is_table =
        overridden("elevation_deg") && overrides.at("elevation_deg").array().size() != 2;
    preset.set("channels", is_table ? Json() : Json(own_count));
    Json merged = preset;
    merged.merge(overrides);
    if (channel_count(merged) != own_count) {
      for (const char* key : per_laser_keys) {
        if (preset.find(key) != nullptr && preset.at(key).is_array()) preset.set(key, {});
      }
    }
  }
  preset.merge(overrides);
  return preset;
}

std::vector<std::string> pattern_keys(const Json& settings) {
  const PatternKind kind = kind_of(settings);
  if (kind == PatternKind::risley)
    return {"pattern", "points_per_s", "prisms", "line_elevation_deg"};
  if (kind == PatternKind::helix)
    return {"pattern", "points_per_s", "lines", "elevation_deg", "spin_hz", "nod_hz"};
  std::vector<std::string> keys{"pattern", "calibration",      "channels",  "elevation_deg",
                                "columns", "column_period_us", "clockwise", "start_azimuth_deg"};
  keys.insert(keys.end(), per_laser_keys.begin(), per_laser_keys.end());
  return keys;
}

std::shared_ptr<const BeamPattern> read_pattern(const Json& settings, double rate_hz) {
  const PatternKind kind = kind_of(settings);
  if (kind == PatternKind::spinning)
    return std::make_shared<SpinningPattern>(read_spinning_head(settings, rate_hz));
  auto [lines, optics] = kind == PatternKind::risley ? read_risley(settings) : read_helix(settings);
  const double points_per_s = settings.at("points_per_s").number({rate_hz * lines, 1e8});
  return std::make_shared<SampledPattern>(rate_hz, points_per_s / lines, lines, std::move(optics));
}

}  // namespace slamlab
