#pragma once

#include "core/earth.h"
#include "formats/rinex/navigation.h"

namespace slamlab {

// Directions are unit vectors towards the satellite, in east, north and up.

/// How much longer than at the zenith the way through the ionosphere is.
double ionosphere_obliquity(const Vector3& direction);

/// On L1, by Klobuchar (1987).
double ionosphere_delay_m(const Klobuchar& model, const Geodetic& place, const Vector3& direction,
                          Time time_gps);

/// By Saastamoinen (1972), in a standard atmosphere with 70 % humidity.
double troposphere_zenith_delay_m(const Geodetic& place);

/// The same for the troposphere, by Black and Eisner (1984).
double troposphere_obliquity(const Vector3& direction);

}  // namespace slamlab
