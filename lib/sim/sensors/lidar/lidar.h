#pragma once

#include <vector>

#include "core/time.h"
#include "sim/scene/rays.h"
#include "sim/sensors/lidar/air.h"
#include "sim/sensors/lidar/laser_errors.h"
#include "sim/sensors/lidar/returns.h"
#include "sim/sensors/rig.h"

namespace slamlab {

class Motion;
class RayCaster;
struct Scene;

struct SweepCounts {
  size_t rays = 0;
  size_t points = 0;
  size_t too_close = 0;  ///< Rays that hit something nearer than the minimum range.
};

/// A true place that a ray reached, in the ray caster's frame.
struct Sighting {
  Float3 place;
  uint32_t surface;
};

using SightSink = std::function<void(std::span<const Sighting>)>;

/// A LiDAR on a moving body. Its sweeps do not depend on each other, so any thread may simulate any
/// of them, in any order. Times count from the motion's start.
class Lidar {
 public:
  /// Keeps references to all of its arguments.
  Lidar(const Mounted<LidarConfig>& mounted, const Motion& motion, const Scene& scene,
        const RayCaster& caster, uint64_t seed);

  const Mounted<LidarConfig>& mounted() const { return mounted_; }
  const SensorClock& clock() const { return clock_; }
  const LaserErrors& laser_errors() const { return laser_errors_; }

  /// The whole sweeps within the motion.
  size_t sweep_count() const;
  Duration sweep_start(size_t sweep) const;
  Duration sweep_middle(size_t sweep) const {
    return (sweep_start(sweep) + sweep_start(sweep + 1)) / 2;
  }
  Duration last_firing(size_t sweep) const;
  Pose T_world_lidar(double time_s) const;
  /// The pose in the ray caster's frame.
  Pose T_local_lidar(double time_s) const;

  /// The beams of one tile of a sweep, and the rays that they become in the ray caster's frame.
  /// Returns the LiDAR's z axis in that frame.
  Float3 aim(size_t sweep, size_t index, BeamTile& tile, std::vector<RayPacket>& rays) const;
  /// Fires one sweep, and hands its returns to `sink` tile by tile, in time order.
  /// `seen` gets what survey() would give it, from the same rays where that can be.
  SweepCounts simulate(size_t sweep, const ReturnSink& sink, const SightSink& seen = {}) const;
  /// All still things that the sweep's rays reach within their range, tile by tile.
  void survey(size_t sweep, const SightSink& seen) const;

 private:
  const Mounted<LidarConfig>& mounted_;
  const Motion& motion_;
  const Scene& scene_;
  const RayCaster& caster_;
  ErrorModel errors_;
  LaserErrors laser_errors_;
  Air air_;
  SensorClock clock_;
};

}  // namespace slamlab
