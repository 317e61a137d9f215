#pragma once

#include <string>
#include <vector>

#include "core/json.h"
#include "core/pose.h"
#include "scene/object_spec.h"
#include "sensors/clock.h"
#include "sensors/gnss/gnss_config.h"
#include "sensors/imu/imu_config.h"
#include "sensors/lidar/lidar_config.h"
#include "sensors/wheels/wheels_config.h"

namespace slamlab {

const std::vector<std::string>& sensor_types();

/// What every sensor has.
struct Mount {
  std::string name;
  std::string type;
  Pose T_body_sensor;  ///< As it is published.
  Pose T_body_true;
  Timing timing;
  Json settings;  ///< The preset with its overrides, for the record.
};

template <typename Config>
struct Mounted : Mount {
  Config config;
};

/// The sensors on one body, in the order of their file.
struct Rig {
  std::vector<Mounted<LidarConfig>> lidars;
  std::vector<Mounted<ImuConfig>> imus;
  std::vector<Mounted<WheelsConfig>> wheels;
  std::vector<Mounted<GnssConfig>> receivers;
  std::vector<ObjectSpec> body;  ///< What the LiDARs see of the robot itself.

  std::vector<const Mount*> mounts() const;
  /// Switches off every sensor error.
  void make_ideal();
};

/// A preset's name, a file, or an object.
Rig read_rig(const Json& definition, Realism realism);

}  // namespace slamlab
