#pragma once

#include <span>
#include <vector>

#include "config/fields.h"
#include "sim/scene/rays.h"
#include "sim/sensors/lidar/patterns/beam_pattern.h"

namespace slamlab {

/// The directions in which a LiDAR returns nothing, as when its own vehicle is in the way.
class BlindSpots {
 public:
  /// Declares the key "blind_deg".
  static BlindSpots declare(const Fields& fields);

  bool covers(Float3 direction) const;
  /// Keeps those of the rays from being cast.
  void mask(std::span<const BeamPacket> beams, std::span<RayPacket> rays) const;

 private:
  struct Spot {
    float from_rad, to_rad, lowest_z, highest_z;
  };

  std::vector<Spot> spots_;  ///< By falling `highest_z`.
};

}  // namespace slamlab
