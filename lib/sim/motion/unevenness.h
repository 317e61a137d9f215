#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>
#include "geometry/pose.h"

namespace slamlab {

/// The small ups and downs of a road or a floor. Along any straight line, the height has the
/// spectrum of ISO 8608,
///
///     G(n) = G0 (n / n0)^-2,   n0 = 0.1 cycles a metre,
///
/// between two wavelengths. There is one such ground, so whatever comes to a place finds the same
/// bumps, and bands that adjoin add up to the whole.
class Unevenness {
 public:
  /// `roughness_m3` is G0: 16e-6 for the standard's class A, and four times more for each class.
  Unevenness(double roughness_m3, double shortest_m, double longest_m);

  double height_at(double x, double y) const;
  double rms_m() const;

 private:
  /// Plane waves, member by member.
  std::vector<double> cycles_per_x_, cycles_per_y_, phase_turns_;
  std::vector<float> amplitudes_m_;
};

/// Roads are built with the waves in this band. Tyres feel the shorter ones too.
inline constexpr std::array<double, 2> road_waves_m{2.5, 40};
/// Of a town's streets, between the standard's classes B and C. It is fitted to the heave, pitch
/// and roll of the car of Geiger et al. (2013).
inline constexpr double street_roughness_m3 = 210e-6;

/// How far a built road lies above the level at which paths run, by its camber and waves. Empty
/// where there is no such road.
using RoadRise = std::function<std::optional<double>(const Vector3&)>;

}  // namespace slamlab
