#pragma once

#include <chrono>
#include <cmath>
#include <optional>
#include <string>
#include <string_view>

namespace slamlab {

using Duration = std::chrono::nanoseconds;
/// An instant: nanoseconds since 1970 UTC, or since a recording's own zero.
using Time = std::chrono::time_point<std::chrono::system_clock, Duration>;

inline double to_seconds(Duration duration) {
  return static_cast<double>(duration.count()) / 1e9;
}

inline Duration from_seconds(double seconds) {
  return Duration(std::llround(seconds * 1e9));
}

inline int64_t to_nanoseconds(Time time) {
  return time.time_since_epoch().count();
}

/// The value is the power of ten of nanoseconds in one unit.
enum class TimeUnit { nanoseconds = 0, microseconds = 3, milliseconds = 6, seconds = 9 };

/// Parses a decimal such as "1.403715529112143517e+09" digit by digit, since a double would lose
/// the nanoseconds. Empty when it is no number or is out of range.
std::optional<Duration> parse_duration(std::string_view text, TimeUnit unit = TimeUnit::seconds);

/// Seconds with nine decimals.
std::string format_seconds(Duration duration);
std::string format_seconds(Time time);

/// "2024-01-01T00:00:00Z". A fraction and an offset are optional; without a zone it is UTC.
std::optional<Time> parse_iso8601(std::string_view text);
std::string format_iso8601(Time time);

/// In seconds since a motion's start.
struct TimeSpan {
  double from_s;
  double to_s;

  bool contains(double time_s) const { return time_s >= from_s && time_s < to_s; }
};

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
