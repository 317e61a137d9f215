#pragma once

#include <string>

#include "sensors/lidar/lidar.h"

namespace slamlab {

/// Watches one LiDAR's sweeps for signs that the path does not belong to the scene, and says when
/// and where they first appear.
class PathMonitor {
 public:
  PathMonitor(const Lidar& lidar, const RayCaster& caster) : lidar_(lidar), caster_(caster) {}

  void add(size_t sweep, const SweepCounts& counts);
  void warn() const;

 private:
  struct Finding {
    size_t sweeps = 0;
    std::string first_place;

    void add(double time_s, const Vector3& position);
  };

  const Lidar& lidar_;
  const RayCaster& caster_;
  Finding crossing_;
  Finding enclosed_;
  Finding blind_;
};

}  // namespace slamlab
