#pragma once

#include "core/time.h"

namespace slamlab {

struct CivilTime {
  int year, month, day, hour, minute;
  double second;
};

CivilTime to_civil(Time time);
Time from_civil(const CivilTime& civil);

/// GPS time runs ahead of UTC by the leap seconds since 1980. A Time whose name ends in _gps is
/// what a calendar would show that keeps GPS time.
std::chrono::seconds gps_minus_utc(Time utc);

struct GpsWeekTime {
  int week;
  double second;
};

GpsWeekTime to_week_time(Time time_gps);
Time from_week_time(const GpsWeekTime& time);

}  // namespace slamlab
