#pragma once

#include <optional>
#include "geometry/pose.h"

namespace slamlab {

inline constexpr double standard_gravity_mps2 = 9.80665;
inline constexpr double earth_rate_radps = 7.292115e-5;

/// On WGS 84. The height is above the ellipsoid.
struct Geodetic {
  double lat_deg = 0;
  double lon_deg = 0;
  double height_m = 0;
};

/// East, north and up at that place, in the Earth-centred, Earth-fixed frame.
Pose T_ecef_enu(const Geodetic& place);

Geodetic geodetic_of(const Vector3& ecef);

/// Somigliana's formula with the linear term in height, as navigation systems use it. It includes
/// the centrifugal part, and points down the ellipsoid's normal.
double normal_gravity_mps2(const Geodetic& place);

/// A world that is the east-north-up frame at one place on the Earth.
class TangentFrame {
 public:
  explicit TangentFrame(const Geodetic& origin)
      : origin_(origin), T_ecef_world_(T_ecef_enu(origin)) {}

  const Geodetic& origin() const { return origin_; }
  const Pose& T_ecef_world() const { return T_ecef_world_; }

  Geodetic to_geodetic(const Vector3& position) const;
  Vector3 to_world(const Geodetic& place) const;

  /// The level axes at `place`, which lean away from the world's by 0.009° for each kilometre.
  Matrix3 R_world_enu(const Geodetic& place) const;
  Vector3 earth_rate_world_radps() const;

 private:
  Geodetic origin_;
  Pose T_ecef_world_;
};

/// From a scene's "origin".
Geodetic declare_origin(const Fields& fields);

}  // namespace slamlab
