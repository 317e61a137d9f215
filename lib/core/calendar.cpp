#include "core/calendar.h"

#include <algorithm>
#include <array>

namespace slamlab {

namespace {

using namespace std::chrono;

constexpr sys_days gps_epoch = 1980y / January / 6;

}  // namespace

CivilTime to_civil(Time time) {
  const sys_days midnight = floor<days>(time);
  const year_month_day date(midnight);
  const hh_mm_ss clock(time - midnight);
  return {int{date.year()},
          static_cast<int>(unsigned{date.month()}),
          static_cast<int>(unsigned{date.day()}),
          static_cast<int>(clock.hours().count()),
          static_cast<int>(clock.minutes().count()),
          to_seconds(clock.seconds() + clock.subseconds())};
}

Time from_civil(const CivilTime& civil) {
  return sys_days(year(civil.year) / civil.month / civil.day) + hours(civil.hour) +
         minutes(civil.minute) + from_seconds(civil.second);
}

std::chrono::seconds gps_minus_utc(Time utc) {
  constexpr std::array leaps{1981y / 7, 1982y / 7, 1983y / 7, 1985y / 7, 1988y / 1, 1990y / 1,
                             1991y / 1, 1992y / 7, 1993y / 7, 1994y / 7, 1996y / 1, 1997y / 7,
                             1999y / 1, 2006y / 1, 2009y / 1, 2012y / 7, 2015y / 7, 2017y / 1};
  return seconds(
      std::ranges::count_if(leaps, [&](year_month leap) { return sys_days(leap / 1) <= utc; }));
}

GpsWeekTime to_week_time(Time time_gps) {
  const weeks whole = floor<weeks>(time_gps - gps_epoch);
  return {static_cast<int>(whole.count()), to_seconds(time_gps - gps_epoch - whole)};
}

Time from_week_time(const GpsWeekTime& time) {
  return gps_epoch + weeks(time.week) + from_seconds(time.second);
}

}  // namespace slamlab
