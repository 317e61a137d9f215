#include "geometry/earth.h"

#include <GeographicLib/Geocentric.hpp>

#include "config/fields.h"
#include "core/angles.h"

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
  return geodetic_of(T_ecef_world_ * position);
}

Geodetic geodetic_of(const Vector3& ecef) {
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

Geodetic declare_origin(const Fields& fields) {
  Geodetic place{0, 0, 0};
  fields.required().add("lat_deg", place.lat_deg, {-90, 90}, "WGS 84");
  fields.required().add("lon_deg", place.lon_deg, {-180, 360}, "WGS 84");
  fields.add("height_m", place.height_m, {-2e4, 1e5}, "Above the ellipsoid");
  fields.finish();
  return place;
}

}  // namespace slamlab
