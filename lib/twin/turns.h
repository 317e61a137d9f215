#pragma once

#include <filesystem>
#include <string>
#include <vector>

#include "geometry/pose.h"

namespace slamlab {

struct RingReturn {
  double azimuth_rad;  ///< Counter-clockwise from x, within ±π.
  double range_m;
};

/// One laser's returns in one turn, by rising azimuth.
using Ring = std::vector<RingReturn>;

/// The whole turns of a spinning LiDAR.
struct Turns {
  std::string name;
  std::string model;  ///< A preset's name, where the packets tell it.
  double rate_hz = 0;
  double range_step_m = 0;
  std::vector<double> elevations_rad;
  std::vector<std::vector<Ring>> rings;  ///< By turn, and then by laser.

  /// The odd ones are then left to check a fit.
  Turns even_ones() const;
  /// Between a laser's firings.
  double column_rad() const;
  Vector3 point_at(size_t laser, const RingReturn& hit, double raised_rad = 0) const;
};

/// Up to the first 200, from Velodyne packets in any file or bag, or from a bag's clouds.
Turns read_turns(const std::filesystem::path& recording, const std::string& topic);

}  // namespace slamlab
