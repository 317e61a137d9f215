#include "core/earth.h"

#include <GeographicLib/Geocentric.hpp>
#include <GeographicLib/TransverseMercator.hpp>
#include "core/angles.h"
#include "core/json.h"

namespace slamlab {

Pose T_ecef_enu(const Geodetic& place) {
  Vector3 position;
  GeographicLib::Geocentric::WGS84().Forward(place.lat_deg, place.lon_deg, place.height_m,
                                             position.x(), position.y(), position.z());
  return make_pose(
      rotation_from_rpy({to_radians(90 - place.lat_deg), 0, to_radians(90 + place.lon_deg)}),
      position);
}

double normal_gravity_mps2(const Geodetic& place) {
  const double sin2 = std::pow(std::sin(to_radians(place.lat_deg)), 2);
  return 9.7803253359 * (1 + 1.931852652458e-3 * sin2) / std::sqrt(1 - 6.69437999014e-3 * sin2) *
         (1 - 2 * place.height_m / GeographicLib::Constants::WGS84_a());
}

Geodetic TangentFrame::to_geodetic(const Vector3& position) const {
  const Vector3 ecef = T_ecef_world_ * position;
  Geodetic place;
  GeographicLib::Geocentric::WGS84().Reverse(ecef.x(), ecef.y(), ecef.z(), place.lat_deg,
                                             place.lon_deg, place.height_m);
  return place;
}

Vector3 TangentFrame::to_world(const Geodetic& place) const {
  return T_ecef_world_.linear().transpose() *
         (T_ecef_enu(place).translation() - T_ecef_world_.translation());
}

Matrix3 TangentFrame::R_world_enu(const Geodetic& place) const {
  return T_ecef_world_.linear().transpose() * T_ecef_enu(place).linear();
}

Vector3 TangentFrame::earth_rate_world_radps() const {
  return earth_rate_radps * T_ecef_world_.linear().row(2);
}

TangentFrame read_origin(const Json& origin) {
  origin.allow_keys({"lat_deg", "lon_deg", "height_m"});
  return TangentFrame({origin.at("lat_deg").number({-90, 90}),
                       origin.at("lon_deg").number({-180, 360}),
                       origin.number_or("height_m", 0, {-2e4, 1e5})});
}

std::optional<MapProjection> MapProjection::from_epsg(int code) {
  if (code == 4326 || code == 4258 || code == 4269 || code == 4979) return MapProjection(0, true);
  const int zone = code % 100, family = code / 100;
  // WGS 84 north and south, ETRS89 and NAD83.
  const bool is_utm = ((family == 326 || family == 327) && zone <= 60) ||
                      (family == 258 && zone >= 28 && zone <= 38) || (family == 269 && zone <= 23);
  if (!is_utm || zone < 1) return std::nullopt;
  return MapProjection(zone, family != 327);
}

Geodetic MapProjection::to_geodetic(const Vector3& map_point) const {
  Geodetic place{map_point.y(), map_point.x(), map_point.z()};
  if (is_in_degrees()) return place;
  GeographicLib::TransverseMercator::UTM().Reverse(6 * zone_ - 183, map_point.x() - 5e5,
                                                   map_point.y() - (is_north_ ? 0 : 1e7),
                                                   place.lat_deg, place.lon_deg);
  return place;
}

}  // namespace slamlab
