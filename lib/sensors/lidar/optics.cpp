#include "sensors/lidar/optics.h"

#include <algorithm>
#include <cmath>

#include "core/angles.h"

namespace slamlab {
namespace {

/// `normal` points along the ray, and `ratio` is the index before the face over that after it.
/// Zero when the ray is reflected inside the glass, or was lost before.
Float3 refract(Float3 ray, Float3 normal, float ratio) {
  const float cos_in = dot(ray, normal);
  const float cos_out2 = 1 - ratio * ratio * (1 - cos_in * cos_in);
  if (cos_in <= 0 || cos_out2 <= 0) return {};
  return ratio * ray + (std::sqrt(cos_out2) - ratio * cos_in) * normal;
}

Float3 direction_at(double azimuth_rad, double elevation_rad) {
  const double level = std::cos(elevation_rad);
  return {static_cast<float>(level * std::cos(azimuth_rad)),
          static_cast<float>(level * std::sin(azimuth_rad)),
          static_cast<float>(std::sin(elevation_rad))};
}

double fraction_of(double turns) {
  return turns - std::floor(turns);
}

}  // namespace

SampledPattern::Optics risley_optics(std::vector<Prism> prisms,
                                     const std::vector<double>& line_elevations_rad) {
  std::vector<Float3> lines;
  lines.reserve(line_elevations_rad.size());
  for (const double elevation_rad : line_elevations_rad)
    lines.push_back(direction_at(0, elevation_rad));
  // Each tilted face's normal at phase zero. A ray bends towards it on entry, and away on exit.
  std::vector<Float3> normals;
  normals.reserve(prisms.size());
  for (const Prism& prism : prisms)
    normals.push_back(
        direction_at(prism.is_tilted_at_entry ? prism.wedge_rad : -prism.wedge_rad, 0));

  return [prisms = std::move(prisms), lines, normals](double time_s, std::span<Float3> directions) {
    constexpr Float3 square{1, 0, 0};
    std::ranges::copy(lines, directions.begin());
    for (size_t i = 0; i < prisms.size(); ++i) {
      const Prism& prism = prisms[i];
      const auto phase =
          static_cast<float>(prism.phase_rad + 2 * pi * fraction_of(prism.rate_hz * time_s));
      const Float3 tilted{normals[i].x, normals[i].y * std::cos(phase),
                          normals[i].y * std::sin(phase)};
      const auto index = static_cast<float>(prism.refractive_index);
      for (Float3& ray : directions) {
        ray = refract(ray, prism.is_tilted_at_entry ? tilted : square, 1 / index);
        ray = refract(ray, prism.is_tilted_at_entry ? square : tilted, index);
      }
    }
  };
}

SampledPattern::Optics helix_optics(const Helix& helix) {
  return [helix](double time_s, std::span<Float3> directions) {
    const double azimuth_rad = 2 * pi * fraction_of(helix.spin_hz * time_s);
    for (size_t line = 0; line < directions.size(); ++line) {
      const double height =
          std::abs(2 * fraction_of(helix.nod_hz * time_s + 1.0 * line / directions.size()) - 1);
      directions[line] = direction_at(
          azimuth_rad, helix.lowest_rad + height * (helix.highest_rad - helix.lowest_rad));
    }
  };
}

}  // namespace slamlab
