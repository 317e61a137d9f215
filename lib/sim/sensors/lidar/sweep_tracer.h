#pragma once

#include <optional>
#include <vector>

#include "sim/sensors/lidar/tile_caster.h"
#include "sim/sensors/lidar/wide_beam.h"

namespace slamlab {

class Finish;

/// Follows the beams of one sweep to the surfaces that send them back. It serves one thread.
class SweepTracer {
 public:
  SweepTracer(const LidarConfig& config, const Scene& scene, const RayCaster& caster,
              double sweep_start_s, float extinction_per_m);

  /// `rays` are those of `tile`, and `up` is the LiDAR's z axis.
  void trace(const BeamTile& tile, std::span<const RayPacket> rays, Float3 up);

  /// The same with thin beams, and places() then has each hit's true place.
  void trace_for_places(const BeamTile& tile, std::span<const RayPacket> rays);
  std::span<const Lanes3> places() const { return places_; }
  bool has_thin_beams() const { return !wide_beam_; }

  /// A packet for each packet of rays. In dual mode there are twice as many, as WideBeam has them.
  std::span<const HitPacket> hits() const { return hits_; }
  /// For each of their lanes, the factor on a diffuse surface's intensity. Empty when all are 1.
  std::span<const float> gain() const { return gain_; }

 private:
  void trace_thin(std::span<const RayPacket> rays, std::span<Lanes3> places = {});

  const LidarConfig& config_;
  const Scene& scene_;
  const Finish& finish_;
  TileCaster caster_;
  std::optional<WideBeam> wide_beam_;
  std::vector<RayPacket> sub_rays_;
  std::vector<HitPacket> hits_;
  std::vector<float> gain_;
  std::vector<Lanes3> places_;
};

}  // namespace slamlab
