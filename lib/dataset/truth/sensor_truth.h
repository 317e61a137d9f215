#pragma once

#include <functional>
#include "io/dataset/manifest.h"
#include "sim/sensors/rig.h"

namespace slamlab {

struct SceneSettings;

/// What one sensor did in a run.
struct SensorRecord {
  const Mount* mount = nullptr;
  std::string topic;
  double rate_hz = 0;
  size_t messages_per_cycle = 1;
  size_t messages = 0;  ///< With those that were lost.
  size_t points = 0;
  std::function<Duration(size_t)> time_of;  ///< The true instant of a message's stamp.
  Json::Object constants;
};

/// Writes the true mounts, clocks and constants into `folder`.
void write_sensor_truth(const std::filesystem::path& folder,
                        const std::vector<SensorRecord>& records, const SceneSettings& settings);

/// As dataset.json may show it.
Manifest::Sensor published_form(const SensorRecord& record, uint64_t seed);

/// "KEY=VALUE", with a value that a SLAM system must not see left out.
std::string published_override(const std::string& path, const Json& value);

}  // namespace slamlab
