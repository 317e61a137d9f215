#pragma once

#include <span>
#include <vector>

#include "sim/scene/material.h"
#include "sim/scene/rays.h"
#include "sim/sensors/lidar/lidar_config.h"

namespace slamlab {

/// A Gaussian beam as sub-rays of equal power. Those that end at about the same range merge into
/// one echo, which gives the mixed pixels at edges. It serves one thread.
class WideBeam {
 public:
  WideBeam(const LidarConfig& config, std::span<const Surface> surfaces, float extinction_per_m);

  size_t sub_ray_count() const { return offsets_rad_.size(); }
  /// `up` is the LiDAR's z axis.
  void aim(size_t sub_ray, std::span<const RayPacket> beams, Float3 up,
           std::vector<RayPacket>& rays) const;
  /// `gain` is empty, or has each lane's factor on a diffuse surface's intensity.
  void collect(size_t sub_ray, std::span<const RayPacket> rays, std::span<const HitPacket> hits,
               std::span<const float> gain);
  /// Gives each beam the echo that the return mode asks for, as a hit and a gain. In dual mode,
  /// `hits` has each packet twice: first with the strongest of the other echoes, then with the
  /// last.
  void choose_echoes(std::span<const RayPacket> beams, std::span<HitPacket> hits,
                     std::span<float> gain);

 private:
  struct Pulse {
    float range_m = 0;
    float intensity = 0;
    uint32_t surface = no_surface;
    Float3 normal{};
  };

  /// Merges one beam's pulses in place, and returns the echoes that are detected, nearest first.
  std::span<const Pulse> resolve(std::span<Pulse> pulses) const;
  float power_of(const Pulse& pulse) const;

  const LidarConfig& config_;
  std::span<const Surface> surfaces_;
  float extinction_per_m_;
  std::vector<std::array<float, 2>> offsets_rad_;
  std::vector<Pulse> pulses_;  ///< Lane by lane, and in each by sub-ray.
};

}  // namespace slamlab
