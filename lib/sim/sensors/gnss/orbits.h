#pragma once

#include <array>
#include "geometry/pose.h"
#include "io/gnss/rinex_navigation.h"

namespace slamlab {

inline constexpr double light_mps = 299'792'458;
inline constexpr double gps_earth_rate_radps = 7.2921151467e-5;
inline constexpr int max_prn = 32;

struct SatelliteState {
  Vector3 position_ecef;
  double clock_s;  ///< What it is ahead of GPS time by, with the relativistic term.
};

/// By IS-GPS-200.
SatelliteState satellite_at(const Ephemeris& ephemeris, Time time_gps);

/// The healthy GPS satellites during a span of time.
class Constellation {
 public:
  /// Without a file, 30 satellites in the six planes of GPS. Throws InputError when the file does
  /// not cover the span.
  Constellation(const std::filesystem::path& file, Time first_gps, Time last_gps);

  /// The record whose reference time is nearest. Null when none is within two hours.
  const Ephemeris* find(int prn, Time time_gps) const;
  Navigation broadcast() const;
  const Klobuchar& ionosphere() const { return ionosphere_; }

 private:
  struct Record {
    Time toe_gps;
    Ephemeris ephemeris;
  };

  Klobuchar ionosphere_;
  std::array<std::vector<Record>, max_prn + 1> records_;
};

}  // namespace slamlab
