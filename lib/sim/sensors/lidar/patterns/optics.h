#pragma once

#include <vector>

#include "sim/sensors/lidar/patterns/sampled_pattern.h"

namespace slamlab {

/// A glass wedge that turns about x. At phase zero it deflects towards +y, and then towards +z.
struct Prism {
  double wedge_rad = 0;
  double refractive_index = 1.51;
  double rate_hz = 0;
  double phase_rad = 0;
  bool is_tilted_at_entry = true;  ///< The other face is square to x.
};

/// Lines that fan out in elevation, and pass the prisms in order, by Snell's law.
SampledPattern::Optics risley_optics(std::vector<Prism> prisms,
                                     const std::vector<double>& line_elevations_rad);

struct Helix {
  double spin_hz = 0;
  double nod_hz = 0;
  double lowest_rad = 0;
  double highest_rad = 0;
};

/// Lines that spin about z while they sweep up and down, each a share of a nod after the one
/// before.
SampledPattern::Optics helix_optics(const Helix& helix);

}  // namespace slamlab
