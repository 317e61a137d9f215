#pragma once

#include <memory>

#include "core/json.h"
#include "sensors/lidar/beam_pattern.h"

namespace slamlab {

/// Every way in which a LiDAR errs. The defaults are an ideal sensor's.
struct LidarErrors {
  float range_sigma_m = 0;
  float range_step_m = 0;
};

struct LidarConfig {
  double rate_hz = 10;
  float min_range_m = 0.5F;
  float max_range_m = 100;
  std::shared_ptr<const BeamPattern> pattern;
  LidarErrors errors;
};

/// Lays a sensor's own keys over those of its preset, and drops what they make obsolete.
Json override_lidar_preset(Json preset, const Json& overrides);

/// `shared_keys` are those that every type of sensor has.
LidarConfig read_lidar(const Json& settings, const std::vector<std::string>& shared_keys);

}  // namespace slamlab
