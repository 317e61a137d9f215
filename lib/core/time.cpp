#include "core/time.h"

#include <fmt/core.h>

#include <array>
#include <cstdio>
#include <limits>

#include <algorithm>
#include "core/text.h"

namespace slamlab {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// The rounded integer made of the first `whole_digits` digits of `mantissa`, padded with zeros.
std::optional<int64_t> leading_integer(std::string_view mantissa, int64_t whole_digits) {
  constexpr int64_t limit = std::numeric_limits<int64_t>::max() / 10 - 1;
  int64_t value = 0;
  size_t at = 0;
  for (int64_t place = 0; place <= whole_digits; ++place, ++at) {
    if (at < mantissa.size() && mantissa[at] == '.') ++at;
    const int digit = at < mantissa.size() ? mantissa[at] - '0' : 0;
    if (place == whole_digits) return value + (digit >= 5 ? 1 : 0);
    if (value > limit) return std::nullopt;
    value = value * 10 + digit;
  }
  return 0;
}

std::optional<Duration> parse_zone_offset(std::string_view zone) {
  if (zone.empty() || zone == "Z" || zone == "z") return Duration(0);
  const std::string digits = replace_all(zone.substr(1), ":", "");
  const auto value = parse_integer(digits.size() == 2 ? digits + "00" : digits);
  if ((zone[0] != '+' && zone[0] != '-') || !value || *value < 0 || *value > 2359) return {};
  return std::chrono::minutes(*value / 100 * 60 + *value % 100) * (zone[0] == '-' ? -1 : 1);
}

using namespace std::chrono;

constexpr sys_days gps_epoch = 1980y / January / 6;

}  // namespace

std::optional<Duration> parse_duration(std::string_view text, TimeUnit unit) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);

  size_t end = 0;
  while (end < text.size() && is_digit(text[end])) ++end;
  const size_t digits_before_point = end;
  const bool has_point = end < text.size() && text[end] == '.';
  if (has_point) {
    for (++end; end < text.size() && is_digit(text[end]);) ++end;
  }
  if (end == (has_point ? 1 : 0)) return std::nullopt;

  std::optional<int64_t> exponent = 0;
  if (end < text.size()) {
    if (text[end] != 'e' && text[end] != 'E') return std::nullopt;
    exponent = parse_integer(text.substr(end + 1));
    if (!exponent || *exponent > 400 || *exponent < -400) return std::nullopt;
  }
  const auto count =
      leading_integer(text.substr(0, end), static_cast<int64_t>(digits_before_point) + *exponent +
                                               static_cast<int>(unit));
  if (!count) return std::nullopt;
  return Duration(negative ? -*count : *count);
}

std::string format_seconds(Duration duration) {
  // Ground truth has millions of these, so the digits are laid out by hand.
  std::array<char, 24> text;
  char* first = text.end();
  const auto put_digits = [&](auto rest, int at_least) {
    for (; at_least > 0 || rest > 0; --at_least, rest /= 10)
      *--first = static_cast<char>('0' + rest % 10);
  };
  const uint64_t nanoseconds = std::abs(duration.count());
  put_digits(static_cast<uint32_t>(nanoseconds % 1'000'000'000), 9);
  *--first = '.';
  put_digits(nanoseconds / 1'000'000'000, 1);
  if (duration.count() < 0) *--first = '-';
  return {first, text.end()};
}

std::string format_seconds(Time time) {
  return format_seconds(time.time_since_epoch());
}

std::optional<Time> parse_iso8601(std::string_view text) {
  namespace chrono = std::chrono;
  int year = 0;
  unsigned month = 0, day = 0, hour = 0, minute = 0;
  int used = 0;
  if (std::sscanf(std::string(text).c_str(), "%4d-%2u-%2u%*1[Tt ]%2u:%2u:%n", &year, &month, &day,
                  &hour, &minute, &used) != 5 ||
      used == 0) {
    return std::nullopt;
  }
  text.remove_prefix(used);
  const size_t zone_at = std::min(text.find_first_not_of("0123456789."), text.size());
  const auto seconds = parse_duration(text.substr(0, zone_at));
  const auto offset = parse_zone_offset(text.substr(zone_at));
  const chrono::year_month_day date{chrono::year(year), chrono::month(month), chrono::day(day)};
  if (!date.ok() || year < 1700 || year > 2200 || hour > 23 || minute > 59 || !seconds ||
      *seconds >= chrono::seconds(61) || !offset) {
    return std::nullopt;
  }
  return chrono::sys_days(date) + chrono::hours(hour) + chrono::minutes(minute) + *seconds -
         *offset;
}

std::string format_iso8601(Time time) {
  const CivilTime civil = to_civil(floor<seconds>(time));
  const int64_t fraction = (time - floor<seconds>(time)).count();
  return fmt::format("{:04}-{:02}-{:02}T{:02}:{:02}:{:02.0f}{}Z", civil.year, civil.month,
                     civil.day, civil.hour, civil.minute, civil.second,
                     fraction == 0 ? "" : fmt::format(".{:09}", fraction));
}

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
