#include "sensors/gnss/atmosphere.h"

#include <algorithm>
#include "core/angles.h"
#include "core/calendar.h"
#include "sensors/gnss/orbits.h"

namespace slamlab {

double ionosphere_obliquity(const Vector3& direction) {
  return 1 + 16 * std::pow(0.53 - std::asin(direction.z()) / pi, 3);
}

double ionosphere_delay_m(const Klobuchar& model, const Geodetic& place, const Vector3& direction,
                          Time time_gps) {
  // The model's angles are in half turns. It is evaluated where the ray pierces the layer.
  const double arc = 0.0137 / (std::asin(direction.z()) / pi + 0.11) - 0.022;
  const Eigen::Vector2d bearing = direction.head<2>().normalized();
  const double latitude = std::clamp(place.lat_deg / 180 + arc * bearing.y(), -0.416, 0.416);
  const double longitude = place.lon_deg / 180 + arc * bearing.x() / std::cos(pi * latitude);
  const double magnetic = latitude + 0.064 * std::cos(pi * (longitude - 1.617));
  const auto cubic = [&](const std::array<double, 4>& c) {
    return c[0] + magnetic * (c[1] + magnetic * (c[2] + magnetic * c[3]));
  };

  const double local_s =
      std::fmod(43200 * longitude + to_week_time(time_gps).second + 86400, 86400);
  const double phase = 2 * pi * (local_s - 50400) / std::max(72000.0, cubic(model.beta));
  const double daylight =
      std::abs(phase) < 1.57 ? 1 - phase * phase * (0.5 - phase * phase / 24) : 0;
  return light_mps * ionosphere_obliquity(direction) *
         (5e-9 + daylight * std::max(0.0, cubic(model.alpha)));
}

double troposphere_zenith_delay_m(const Geodetic& place) {
  const double height_m = std::clamp(place.height_m, 0.0, 2e4);
  const double pressure_hpa = 1013.25 * std::pow(1 - 2.2557e-5 * height_m, 5.2568);
  const double kelvin = 288.15 - 6.5e-3 * height_m;
  const double vapour_hpa = 0.7 * 6.108 * std::exp((17.15 * kelvin - 4684) / (kelvin - 38.45));
  const double gravity_share =
      1 - 0.00266 * std::cos(2 * to_radians(place.lat_deg)) - 2.8e-7 * height_m;
  return 0.002277 * (pressure_hpa / gravity_share + (1255 / kelvin + 0.05) * vapour_hpa);
}

double troposphere_obliquity(const Vector3& direction) {
  return 1.001 / std::sqrt(0.002001 + direction.z() * direction.z());
}

}  // namespace slamlab
