#include "sensors/imu/imu_config.h"

#include <algorithm>
#include <cmath>
#include "core/angles.h"

namespace slamlab {

namespace {

/// `unit` is the reading's, and `slope_unit` that of its change. The keys are added to `keys`.
TriadErrors read_triad(const Json& settings, const std::string& kind, const std::string& unit,
                       const std::string& slope_unit, std::vector<std::string>& keys) {
  const auto read = [&](const std::string& name, double fallback = 0, Range range = {0, 1e5}) {
    return settings.number_or(keys.emplace_back(kind + '_' + name), fallback, range);
  };
  TriadErrors errors{
      .noise_density = read("noise_" + unit + "_rthz"),
      .random_walk = read("random_walk_" + slope_unit + "_rthz"),
      .instability = read("instability_" + unit),
      .correlation_time_s =
          read("correlation_time_s", TriadErrors().correlation_time_s, {0.01, 1e6}),
      .turn_on_sigma = read("turn_on_sigma_" + unit),
      .scale_sigma = 1e-6 * read("scale_sigma_ppm"),
      .non_orthogonality_sigma_rad = to_radians(read("non_orthogonality_sigma_deg", 0, {0, 10})),
      .misalignment_sigma_rad = to_radians(read("misalignment_sigma_deg", 0, {0, 30})),
      .thermal_sigma_per_c = read("thermal_sigma_" + unit + "_per_c"),
      .range = read("range_" + unit),
      .step = read("step_" + unit)};
  if (const Json* bias = settings.find(keys.emplace_back(kind + "_bias_" + unit)))
    std::ranges::copy(bias->numbers(3, {-1e3, 1e3}), errors.bias.begin());
  return errors;
}

}  // namespace

KalibrImu ImuConfig::to_kalibr() const {
  const auto walk = [](const TriadErrors& triad) {
    return triad.random_walk > 0 ? triad.random_walk
                                 : triad.instability * std::sqrt(2 / triad.correlation_time_s);
  };
  return {errors.accel.noise_density, walk(errors.accel), errors.gyro.noise_density,
          walk(errors.gyro), rate_hz};
}

ImuConfig read_imu(const Json& settings, std::vector<std::string> keys) {
  const auto read = [&](const char* key, double fallback, Range range) {
    return settings.number_or(keys.emplace_back(key), fallback, range);
  };
  const ImuConfig usual;
  const Json* orientation = settings.find(keys.emplace_back("orientation"));
  const ImuConfig config{read("rate_hz", usual.rate_hz, {0.01, 1e5}),
                         {read_triad(settings, "gyro", "radps", "radps2", keys),
                          read_triad(settings, "accel", "mps2", "mps3", keys),
                          read("warm_up_c", usual.errors.warm_up_c, {-200, 200}),
                          read("warm_up_s", usual.errors.warm_up_s, {0.01, 1e6}),
                          to_radians(read("tilt_sigma_deg", 0, {0, 45})),
                          to_radians(read("heading_sigma_deg", 0, {0, 180})),
                          orientation != nullptr && orientation->choice({"truth", "filtered"}) == 1,
                          read("orientation_time_s", usual.errors.orientation_time_s, {0.1, 1e4})}};
  keys.emplace_back("kalibr");
  settings.allow_keys(keys);
  return config;
}

Json imu_settings_of(const KalibrImu& imu) {
  return Json::Object{{"type", "imu"},
                      {"rate_hz", imu.rate_hz},
                      {"gyro_noise_radps_rthz", imu.gyro_noise_radps_rthz},
                      {"gyro_random_walk_radps2_rthz", imu.gyro_random_walk_radps2_rthz},
                      {"accel_noise_mps2_rthz", imu.accel_noise_mps2_rthz},
                      {"accel_random_walk_mps3_rthz", imu.accel_random_walk_mps3_rthz}};
}

}  // namespace slamlab
