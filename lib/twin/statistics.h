#pragma once

#include <map>
#include <optional>
#include <string>

#include "geometry/scan.h"
#include "geometry/trajectory.h"

namespace slamlab {

/// A figure by which two recordings are compared.
struct RealismFigure {
  const char* key;
  const char* label;
  /// In a turn the lane ahead holds a kerb, so the road's figures are the lower quartile over the
  /// scans. The others are means.
  bool is_of_road = false;
};

inline constexpr std::array realism_figures = std::to_array<RealismFigure>({
    {"points", "Points in a scan"},
    {"ground_percent", "Points on the ground, %"},
    {"planar_percent", "Points off the ground that are planar within 0.3 m, %"},
    {"plane_residual_mm", "Their residual from a plane within 1 m, mm"},
    {"road_residual_mm", "The same on the road, mm", true},
    {"ring_to_ring_mm", "The road's height from ring to ring, RMS mm", true},
    {"dropout_percent", "Lost returns of the downward lasers, %"},
    {"road_intensity", "The road's median intensity"},
    {"zero_intensity_percent", "Points with an intensity of zero, %"},
    {"fast_roll_deg", "Fast roll, RMS degrees"},
    {"fast_pitch_deg", "Fast pitch, RMS degrees"},
    {"fast_heave_mm", "Fast heave, RMS mm"},
});

/// By those keys. One that the data cannot give is absent.
using Figures = std::map<std::string, double>;

/// What matters to registration, in a scan whose z is about up and whose x is ahead.
Figures figures_of_scan(const Scan& scan);

/// The sway: what a Gaussian window of 0.5 s takes out of the path, while it moves.
Figures figures_of_motion(const Trajectory& path);

}  // namespace slamlab
