#include "recording/rings.h"

#include <numeric>

#include "core/angles.h"
#include "core/statistics.h"

namespace slamlab {

namespace {

using RingIndices = std::vector<std::vector<uint32_t>>;

/// Each laser's turn starts straight ahead, and goes round to the left.
RingIndices split_at_each_turn(const Scan& scan) {
  RingIndices rings(1);
  double before_rad = 0;
  for (uint32_t i = 0; i < scan.points.size(); ++i) {
    const double azimuth_rad = std::fmod(azimuth_of(scan.points[i]) + 2 * pi, 2 * pi);
    // The first few points of a turn may fall just to the right.
    constexpr size_t least_points = 10;
    if (azimuth_rad < before_rad - pi && rings.back().size() > least_points) rings.emplace_back();
    rings.back().push_back(i);
    before_rad = azimuth_rad;
  }
  return rings;
}

RingIndices split_by_elevation(const std::vector<double>& elevations_rad) {
  constexpr double least_gap_rad = to_radians(0.06);
  std::vector<uint32_t> order(elevations_rad.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](uint32_t i) { return elevations_rad[i]; });
  RingIndices rings;
  for (const uint32_t i : order) {
    if (rings.empty() || elevations_rad[i] - elevations_rad[rings.back().back()] > least_gap_rad)
      rings.emplace_back();
    rings.back().push_back(i);
  }
  return rings;
}

}  // namespace

RingIndices split_into_rings(const Scan& scan) {
  constexpr size_t most_rings = 256, least_points = 5;
  constexpr double most_spread_rad = to_radians(1.5);
  std::vector<double> elevations_rad, azimuths_rad;
  for (const ScanPoint& point : scan.points) {
    elevations_rad.push_back(elevation_of(point));
    azimuths_rad.push_back(azimuth_of(point));
  }
  const auto spread_of = [&](const std::vector<uint32_t>& ring, double share) {
    std::vector<double> own;
    for (size_t i = 0; i < ring.size(); i += 1 + ring.size() / 100)
      own.push_back(elevations_rad[ring[i]]);
    return quantile(std::move(own), share);
  };
  const auto are_rings = [&](RingIndices& rings) {
    std::erase_if(rings,
                  [](const std::vector<uint32_t>& ring) { return ring.size() < least_points; });
    size_t wide = 0, in_wide = 0;
    for (const std::vector<uint32_t>& ring : rings) {
      if (spread_of(ring, 0.75) - spread_of(ring, 0.25) <= most_spread_rad) continue;
      ++wide;
      in_wide += ring.size();
    }
    // A scattered cloud splits by elevation into one wide group, and many thin ones at its rim.
    return rings.size() > 1 && rings.size() <= most_rings && 10 * wide < rings.size() &&
           2 * in_wide < scan.points.size();
  };
  RingIndices rings;
  for (uint32_t i = 0; i < scan.rings.size(); ++i) {
    rings.resize(std::max<size_t>(rings.size(), scan.rings[i] + 1));
    rings[scan.rings[i]].push_back(i);
  }
  if (!are_rings(rings)) rings = split_at_each_turn(scan);
  if (!are_rings(rings)) rings = split_by_elevation(elevations_rad);
  if (!are_rings(rings)) return {};
  for (std::vector<uint32_t>& ring : rings)
    std::ranges::sort(ring, {}, [&](uint32_t i) { return azimuths_rad[i]; });
  return rings;
}

}  // namespace slamlab
