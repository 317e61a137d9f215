#include "sim/sensors/gnss/orbits.h"

#include "core/angles.h"
#include "core/error.h"

namespace slamlab {

namespace {

constexpr double earth_gm_m3ps2 = 3.986005e14;
constexpr Duration validity = std::chrono::hours(2);

/// A Walker 30/6/1 pattern, the phasing with the least dilution of precision. The records of all
/// times describe one and the same orbit.
Ephemeris nominal_record(int prn, Time toe_gps) {
  constexpr int planes = 6, per_plane = 5;
  const int plane = (prn - 1) % planes, slot = (prn - 1) / planes;
  const GpsWeekTime toe = to_week_time(toe_gps);
  const double age_s = to_seconds(toe_gps - from_week_time({0, 0}));
  Ephemeris record{.prn = prn,
                   .toc_gps = toe_gps,
                   .af0 = 3e-4 * std::sin(7.0 * prn),
                   .iode = std::fmod(age_s / 7200, 240),
                   .e = 0.002 * (1 + prn % 5),
                   .sqrt_a = 5153.62,
                   .toe = toe.second,
                   .i0 = to_radians(55),
                   .omega = std::remainder(2.0 * prn, 2 * pi),
                   .omega_dot = -8e-9,
                   .l2_codes = 1,
                   .week = 1.0 * toe.week,
                   .accuracy_m = 2,
                   .tgd = 8e-9 * std::sin(3.0 * prn),
                   .sent_at = toe.second,
                   .fit_hours = 4};
  record.iodc = record.iode;
  const double mean_motion_radps = std::sqrt(earth_gm_m3ps2 / std::pow(record.sqrt_a, 6));
  record.m0 = std::remainder(
      2 * pi * (slot + 1.0 * plane / planes) / per_plane - record.omega + mean_motion_radps * age_s,
      2 * pi);
  record.omega0 = std::remainder(2 * pi * plane / planes + record.omega_dot * age_s -
                                     gps_earth_rate_radps * (age_s - toe.second),
                                 2 * pi);
  return record;
}

Navigation nominal_navigation(Time first_gps, Time last_gps) {
  Navigation navigation;
  for (Time toe = first_gps - first_gps.time_since_epoch() % validity; toe < last_gps + validity;
       toe += validity) {
    for (int prn = 1; prn <= 30; ++prn) navigation.records.push_back(nominal_record(prn, toe));
  }
  return navigation;
}

}  // namespace

SatelliteState satellite_at(const Ephemeris& ephemeris, Time time_gps) {
  const Ephemeris& o = ephemeris;
  const double age_s = to_seconds(time_gps - o.toe_gps()), a = o.sqrt_a * o.sqrt_a;
  const double mean = o.m0 + (std::sqrt(earth_gm_m3ps2 / (a * a * a)) + o.delta_n) * age_s;
  double eccentric = mean;
  for (int i = 0; i < 30; ++i) {
    const double excess =
        (eccentric - o.e * std::sin(eccentric) - mean) / (1 - o.e * std::cos(eccentric));
    eccentric -= excess;
    if (std::abs(excess) < 1e-8) break;
  }
  const double sin_e = std::sin(eccentric), cos_e = std::cos(eccentric);
  const double argument = std::atan2(std::sqrt(1 - o.e * o.e) * sin_e, cos_e - o.e) + o.omega;
  const double sin2 = std::sin(2 * argument), cos2 = std::cos(2 * argument);
  const double radius_m = a * (1 - o.e * cos_e) + o.crs * sin2 + o.crc * cos2;
  const double latitude = argument + o.cus * sin2 + o.cuc * cos2;
  const double inclination = o.i0 + o.idot * age_s + o.cis * sin2 + o.cic * cos2;
  const double node =
      o.omega0 + (o.omega_dot - gps_earth_rate_radps) * age_s - gps_earth_rate_radps * o.toe;

  const double x = radius_m * std::cos(latitude), y = radius_m * std::sin(latitude),
               y_level = y * std::cos(inclination);
  const double clock_age_s = to_seconds(time_gps - o.toc_gps);
  return {{x * std::cos(node) - y_level * std::sin(node),
           x * std::sin(node) + y_level * std::cos(node), y * std::sin(inclination)},
          o.af0 + clock_age_s * (o.af1 + clock_age_s * o.af2) -
              2 * std::sqrt(earth_gm_m3ps2 * a) * o.e * sin_e / (light_mps * light_mps)};
}

Constellation::Constellation(const std::filesystem::path& file, Time first_gps, Time last_gps) {
  if (first_gps < from_week_time({1, 0}))
    throw InputError("start_time: found {}, expected 1981 or later for GPS",
                     format_iso8601(first_gps));
  const Navigation navigation =
      file.empty() ? nominal_navigation(first_gps, last_gps) : read_rinex_navigation(file);
  ionosphere_ = navigation.ionosphere;
  for (const Ephemeris& ephemeris : navigation.records) {
    const Time toe_gps = ephemeris.toe_gps();
    if (ephemeris.prn <= max_prn && toe_gps >= first_gps - validity &&
        toe_gps <= last_gps + validity)
      records_[ephemeris.prn].push_back({toe_gps, ephemeris});
  }
  for (Time time = first_gps; time < last_gps + validity / 4; time += validity / 4) {
    int count = 0;
    for (int prn = 1; prn <= max_prn; ++prn)
      count += find(prn, std::min(time, last_gps)) != nullptr ? 1 : 0;
    if (count >= 4) continue;
    const auto [oldest, newest] = std::ranges::minmax(navigation.records, {}, &Ephemeris::toc_gps);
    throw InputError(
        "{}: has {} healthy satellites at {}, expected at least four; its records are from {} to "
        "{}, so set the scene's start_time within those",
        file.string(), count, format_iso8601(std::min(time, last_gps) - gps_minus_utc(time)),
        format_iso8601(oldest.toc_gps), format_iso8601(newest.toc_gps));
  }
}

const Ephemeris* Constellation::find(int prn, Time time_gps) const {
  const Ephemeris* nearest = nullptr;
  Duration gap = validity;
  for (const Record& record : records_[prn]) {
    if (std::chrono::abs(record.toe_gps - time_gps) > gap) continue;
    gap = std::chrono::abs(record.toe_gps - time_gps);
    nearest = &record.ephemeris;
  }
  return nearest != nullptr && nearest->health == 0 ? nearest : nullptr;
}

Navigation Constellation::broadcast() const {
  Navigation navigation{ionosphere_, {}};
  for (const std::vector<Record>& records : records_) {
    for (const Record& record : records) navigation.records.push_back(record.ephemeris);
  }
  std::ranges::stable_sort(navigation.records, {}, &Ephemeris::toc_gps);
  return navigation;
}

}  // namespace slamlab
