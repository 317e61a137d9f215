#pragma once

#include <span>
#include <vector>

#include "sim/scene/rays.h"
#include "sim/sensors/lidar/errors.h"
#include "sim/sensors/lidar/patterns/beam_pattern.h"

namespace slamlab {

/// What calibration has left in each laser of one unit. The sensor does not know of it, so a point
/// is reported along the nominal beam.
class LaserErrors {
 public:
  LaserErrors(const LidarErrors& errors, uint32_t rings, uint64_t seed,
              const std::string& sensor_name);

  /// The rays as they really leave: `aimed` itself, or a copy in `scratch`, which `aimed` may be.
  /// `up` is the LiDAR's z axis.
  std::span<const RayPacket> deflect(std::span<const BeamPacket> beams, Float3 up,
                                     std::span<const RayPacket> aimed,
                                     std::vector<RayPacket>& scratch) const;

  /// Adds offset + scale error * range to `errors`, which are in `unit_m`. Returns their new unit.
  float add_range_errors(std::span<const BeamPacket> beams, std::span<const HitPacket> hits,
                         float unit_m, std::span<float> errors) const;

  /// Ring by ring; empty for a perfect unit.
  Json::Object truth() const;

  struct Offset {
    float elevation_rad, azimuth_rad, range_m;
  };

 private:
  std::vector<Offset> offsets_;  ///< By ring.
  float range_scale_error_ = 0;
};

}  // namespace slamlab
