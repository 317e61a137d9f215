#pragma once

#include "io/ros/scans.h"
#include "sim/sensors/lidar/lidar_config.h"
#include "sim/sensors/lidar/returns.h"

namespace slamlab {

/// What a point's fields need beyond its own measurement.
struct SweepContext {
  Time stamp;
  float since_s;  ///< From the sweep's start to the stamp.
  uint32_t ring_count;
};

/// How one driver lays out its points.
struct PointPacker {
  PointLayout layout;  ///< For Livox's CustomMsg, only the step.
  /// Writes layout.step bytes for each of the tile's points.
  void (*pack)(const ReturnTile& tile, const SweepContext& sweep, char* out);
};

const PointPacker& packer_for(CloudLayout layout);

}  // namespace slamlab
