#pragma once

#include <span>
#include <string>
#include <vector>

#include "core/random.h"
#include "sim/scene/weather.h"
#include "sim/sensors/lidar/kernels.h"

namespace slamlab {

/// What fog and rain do to one LiDAR's returns. In clear air it does nothing.
class Air {
 public:
  Air(const Weather& weather, const LidarConfig& config, uint64_t seed,
      const std::string& sensor_name);

  float extinction_per_m() const { return extinction_per_m_; }

  /// Beer and Lambert's law, there and back.
  void attenuate(std::span<const HitPacket> hits, Measurements& measured) const;

  /// Each beam meets a particle after an exponential free path. If that is before `hits`, its echo
  /// competes with the lane's own. `tile` is the draws' address.
  void add_false_returns(uint64_t tile, std::span<const HitPacket> hits,
                         Measurements& measured) const;

 private:
  const LidarConfig& config_;
  std::vector<Scatterer> scatterers_;
  std::vector<RandomStream> free_paths_;
  float extinction_per_m_ = 0;
};

}  // namespace slamlab
