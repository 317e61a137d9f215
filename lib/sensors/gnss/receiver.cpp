#include "sensors/gnss/receiver.h"

#include "core/angles.h"
#include "sensors/gnss/atmosphere.h"

namespace slamlab {

namespace {

constexpr std::array wavelengths_m{light_mps / 1575.42e6, light_mps / 1227.6e6};
constexpr double reflection_loss_db = 10;
constexpr double weakest_dbhz = 26;

struct Multipath {
  double code_m = 0;
  double phase_m = 0;
};

/// A weaker, later copy of a signal pulls its code and phase to and fro, as the two pass in and out
/// of step. A narrow correlator limits the pull, and ignores detours beyond a chip.
Multipath interference(double detour_m, double wavelength_m) {
  constexpr double correlator_m = 15, chip_m = 293;
  if (detour_m > chip_m) return {};
  const double share = std::pow(10, -reflection_loss_db / 20),
               lag_rad = 2 * pi * detour_m / wavelength_m;
  const double in_step = share * std::cos(lag_rad);
  return {std::min(detour_m, correlator_m) * in_step / (1 + in_step),
          std::atan2(share * std::sin(lag_rad), 1 + in_step) * wavelength_m / (2 * pi)};
}

/// The satellite when it sent the signal that arrives now, in today's Earth-fixed frame.
Vector3 seen_from(const Vector3& antenna_ecef, const Satellite& satellite) {
  Vector3 seen = satellite.position_ecef;
  for (int i = 0; i < 3; ++i) {
    const double flight_s = (seen - antenna_ecef).norm() / light_mps;
    seen = Eigen::AngleAxisd(-gps_earth_rate_radps * flight_s, Vector3::UnitZ()) *
           (satellite.position_ecef +
            (Satellite::nominal_flight_s - flight_s) * satellite.velocity_ecef_mps);
  }
  return seen;
}

Wander clock_of(uint64_t seed, const std::string& name) {
  Dice dice(seed, name + "/receiver clock");
  return {dice, 1000};
}

}  // namespace

/// On its way to the antenna.
struct Receiver::Signal {
  Vector3 direction_enu;
  double range_m;
  double rate_mps;
  double ionosphere_m;
  double troposphere_m;
  double strength_dbhz;
  bool is_direct = true;
  std::optional<double> detour_m;
  double detour_rate_mps = 0;
};

Receiver::Receiver(const GnssConfig& config, const Sky& sky, const TangentFrame& earth,
                   uint64_t seed, const std::string& name)
    : config_(config),
      sky_(sky),
      earth_(earth),
      noise_(seed, name + "/noise"),
      slips_(seed, name + "/slips"),
      clock_(clock_of(seed, name)) {}

std::vector<Track> Receiver::observe(Duration since_start, const std::vector<Satellite>& satellites,
                                     const Vector3& position, const Vector3& velocity_mps,
                                     const SkyView* view) {
  const Geodetic place = earth_.to_geodetic(position);
  const Matrix3 R_world_ecef = earth_.T_ecef_world().linear().transpose(),
                R_enu_world = earth_.R_world_enu(place).transpose();
  const Vector3 antenna_ecef = earth_.T_ecef_world() * position;
  const double zenith_delay_m = troposphere_zenith_delay_m(place);
  std::vector<Track> tracks;
  for (const Satellite& satellite : satellites) {
    const Vector3 line = R_world_ecef * (seen_from(antenna_ecef, satellite) - antenna_ecef);
    const Vector3 direction = line.normalized(), enu = R_enu_world * direction;
    if (enu.z() < std::sin(config_.mask_rad)) continue;
    Signal signal{enu,
                  line.norm(),
                  direction.dot(R_world_ecef * satellite.velocity_ecef_mps - velocity_mps),
                  ionosphere_delay_m(sky_.constellation().ionosphere(), place, enu,
                                     sky_.gps_time(since_start)),
                  zenith_delay_m * troposphere_obliquity(enu),
                  36 + 14 * enu.z()};
    if (view != nullptr) {
      const std::optional<double> loss_db = view->direct_loss_db(direction);
      const std::optional<Reflection> reflection = view->reflection(direction);
      signal.is_direct = loss_db.has_value();
      signal.strength_dbhz -= loss_db.value_or(reflection_loss_db);
      if (reflection) signal.detour_m = reflection->detour_m;
      if (reflection && !loss_db)
        signal.detour_rate_mps = velocity_mps.dot(direction - reflection->arrival);
      if ((!loss_db && !reflection) || signal.strength_dbhz < weakest_dbhz) continue;
    }
    tracks.push_back(measure(satellite, signal, to_seconds(since_start)));
  }
  ++epoch_;
  return tracks;
}

bool Receiver::keep_lock(int prn, bool is_direct, double time_s, std::span<const float> draws) {
  Lock& lock = locks_[prn];
  const bool is_new = epoch_ == 0 || lock.next_epoch != epoch_ || lock.is_direct != is_direct;
  const bool slips = !is_new && draws[0] < config_.errors.slips_per_hour / (3600 * config_.rate_hz);
  for (size_t band = 0; band < 2; ++band) {
    const double draw = draws[1 + band] - 0.5;
    if (is_new) lock.ambiguity_cycles[band] = std::round(2000 * draw);
    if (slips) lock.ambiguity_cycles[band] += std::copysign(std::ceil(10 * std::abs(draw)), draw);
  }
  // The receiver was on before the recording began.
  if ((is_new || slips) && epoch_ > 0) lock.since_s = time_s;
  lock.next_epoch = epoch_ + 1;
  lock.is_direct = is_direct;
  return epoch_ > 0 && (is_new || (slips && config_.errors.flags_slips));
}

Track Receiver::measure(const Satellite& satellite, const Signal& signal, double time_s) {
  const GnssErrors& errors = config_.errors;
  std::array<float, 3> chances{};
  std::array<float, 6> noise{};
  slips_.fill_uniform(epoch_ * 64 + satellite.prn, chances);
  noise_.fill_normal(epoch_ * 64 + satellite.prn, noise);
  const bool lost_lock = keep_lock(satellite.prn, signal.is_direct, time_s, chances);
  const Lock& lock = locks_[satellite.prn];
  Track track{{.prn = satellite.prn},      signal.direction_enu,  signal.is_direct,
              signal.detour_m.has_value(), time_s - lock.since_s, lock.ambiguity_cycles};

  const double iono_slant = ionosphere_obliquity(signal.direction_enu),
               tropo_slant = troposphere_obliquity(signal.direction_enu);
  const double iono_error_m = iono_slant * satellite.ionosphere_error_m;
  const double neutral_error_m =
      satellite.range_error_m + tropo_slant * satellite.troposphere_error_m;
  track.shared_m = {neutral_error_m + iono_error_m,
                    Vector3(errors.orbit_sigma_m, iono_slant * errors.ionosphere_sigma_m,
                            tropo_slant * errors.troposphere_sigma_m)
                        .squaredNorm()};

  // An epoch is named by the receiver's clock, so it truly came that much earlier.
  const double common_m = signal.range_m + (light_mps - signal.rate_mps) * clock_s(time_s) -
                          light_mps * satellite.clock_s + signal.troposphere_m + neutral_error_m;
  const double rate_mps =
      signal.rate_mps +
      light_mps * (errors.receiver_clock_sigma_s * clock_.rate_at(time_s) - satellite.clock_rate);
  const double noisiness = std::pow(10, (45 - signal.strength_dbhz) / 20);
  const auto error = [&](double sigma, size_t draw, double multipath) {
    return RangeError{noisiness * sigma * noise[draw] + multipath,
                      std::pow(noisiness * sigma, 2) + multipath * multipath};
  };
  for (const size_t band : {1, 0}) {
    const double wavelength_m = wavelengths_m[band],
                 dispersion = std::pow(wavelength_m / wavelengths_m[0], 2);
    Multipath multipath;
    if (signal.detour_m)
      multipath = signal.is_direct ? interference(*signal.detour_m, wavelength_m)
                                   : Multipath{*signal.detour_m, *signal.detour_m};
    track.code_m = error(errors.code_sigma_m, 3 * band, multipath.code_m);
    track.phase_m = error(errors.phase_sigma_m, 3 * band + 1, multipath.phase_m);
    track.rate_mps = error(errors.doppler_sigma_mps, 3 * band + 2, signal.detour_rate_mps);
    const double ionosphere_m = dispersion * (signal.ionosphere_m + iono_error_m);
    track.observation.signals[band] = {
        common_m + ionosphere_m + dispersion * light_mps * satellite.group_delay_s +
            track.code_m.value,
        (common_m - ionosphere_m + track.phase_m.value) / wavelength_m +
            lock.ambiguity_cycles[band],
        -(rate_mps + track.rate_mps.value) / wavelength_m, signal.strength_dbhz - 5.0 * band,
        lost_lock};
  }
  return track;
}

}  // namespace slamlab
