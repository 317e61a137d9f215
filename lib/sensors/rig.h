#pragma once

#include <string>
#include <vector>

#include "core/json.h"
#include "core/pose.h"
#include "sensors/lidar/lidar_config.h"

namespace slamlab {

template <typename Config>
struct Mounted {
  std::string name;
  Pose T_body_sensor;
  Config config;
  Json settings;  ///< The preset with its overrides, for the record.
};

/// The sensors on one body, in the order of their file.
struct Rig {
  std::vector<Mounted<LidarConfig>> lidars;

  /// Switches off every sensor error.
  void make_ideal();
};

/// A preset's name, a file, or an object.
Rig read_rig(const Json& definition);

}  // namespace slamlab
