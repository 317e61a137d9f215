#pragma once

#include <string>
#include <vector>

#include "core/json.h"
#include "core/pose.h"
#include "scene/object_spec.h"
#include "sensors/lidar/lidar_config.h"

namespace slamlab {

/// What every sensor has.
struct Mount {
  std::string name;
  Pose T_body_sensor;
  Json settings;  ///< The preset with its overrides, for the record.
};

template <typename Config>
struct Mounted : Mount {
  Config config;
};

/// The sensors on one body, in the order of their file.
struct Rig {
  std::vector<Mounted<LidarConfig>> lidars;
  std::vector<ObjectSpec> body;  ///< What the LiDARs see of the robot itself.

  std::vector<const Mount*> mounts() const;
  /// Switches off every sensor error.
  void make_ideal();
};

/// A preset's name, a file, or an object.
Rig read_rig(const Json& definition);

}  // namespace slamlab
