#include "sensors/gnss/gnss_config.h"

#include <fmt/core.h>
#include "core/angles.h"
#include "scene/object_spec.h"

namespace slamlab {

GnssConfig read_gnss(const Json& settings, std::vector<std::string> keys) {
  const auto find = [&](const char* key) { return settings.find(keys.emplace_back(key)); };
  const auto read = [&](const char* key, double fallback, Range range) {
    return settings.number_or(keys.emplace_back(key), fallback, range);
  };
  const auto is_on = [&](const char* key) {
    return settings.boolean_or(keys.emplace_back(key), true);
  };
  GnssConfig config;
  config.rate_hz = read("rate_hz", config.rate_hz, {0.01, 200});
  config.mask_rad = to_radians(read("elevation_mask_deg", 10, {1, 89}));
  if (const Json* mode = find("mode"))
    config.mode = static_cast<GnssMode>(mode->choice({"single", "differential", "rtk"}));
  if (const Json* file = find("ephemeris")) config.ephemeris_file = existing_file(*file);
  if (const Json* base = find("base_position")) config.base_position = read_vector3(*base);
  if (const Json* outages = find("outages_s")) {
    for (const Json& outage : outages->array()) {
      const std::vector<double> ends_s = outage.numbers(2, {0, 1e9});
      if (ends_s[0] >= ends_s[1])
        outage.fail(fmt::format("found {}, expected [from, to] in seconds since the start",
                                outage.to_text()));
      config.outages.push_back({ends_s[0], ends_s[1]});
    }
  }
  config.errors = {read("code_sigma_m", 0.3, {0, 100}),
                   read("phase_sigma_m", 0.0015, {0, 1}),
                   read("doppler_sigma_mps", 0.03, {0, 100}),
                   read("orbit_sigma_m", 0.6, {0, 100}),
                   read("ionosphere_sigma_m", 0.6, {0, 100}),
                   read("troposphere_sigma_m", 0.05, {0, 10}),
                   read("receiver_clock_sigma_s", 1e-6, {0, 1e-4}),
                   read("slips_per_hour", 0.5, {0, 1e4}),
                   is_on("flag_slips"),
                   is_on("multipath")};
  settings.allow_keys(keys);
  return config;
}

}  // namespace slamlab
