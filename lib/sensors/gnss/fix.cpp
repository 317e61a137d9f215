#include "sensors/gnss/fix.h"

#include <Eigen/LU>

namespace slamlab {

namespace {

using Ranges = std::vector<std::pair<const Track*, RangeError>>;

/// The weights go by signal strength, which is all that a receiver knows. The covariance takes the
/// true size of the multipath, so that it is honest.
std::optional<FixError> solve(const Ranges& ranges, size_t fewest) {
  constexpr double max_dilution = 30;
  if (ranges.size() < fewest) return std::nullopt;
  Eigen::Matrix4d geometry = Eigen::Matrix4d::Zero(), normal = geometry, spread = geometry;
  Eigen::Vector4d pull = Eigen::Vector4d::Zero();
  for (const auto& [track, error] : ranges) {
    const Eigen::Vector4d row = Vector3(-track->direction_enu).homogeneous();
    const Eigen::Matrix4d square = row * row.transpose();
    const double weight = std::pow(10, (track->observation.signals[0].strength_dbhz - 45) / 10);
    geometry += square;
    normal += weight * square;
    spread += weight * weight * error.variance * square;
    pull += weight * error.value * row;
  }
  if (!(std::abs(geometry.inverse().trace()) < max_dilution * max_dilution)) return std::nullopt;
  const Eigen::Matrix4d gain = normal.inverse();
  return FixError{(gain * pull).head<3>(), (gain * spread * gain).topLeftCorner<3, 3>()};
}

}  // namespace

Fix solve_fix(GnssMode mode, const std::vector<Track>& rover, const std::vector<Track>& base) {
  constexpr double ambiguity_time_s = 5;
  Ranges alone, differences, phases, rates;
  for (const Track& track : rover) {
    alone.emplace_back(&track, track.code_m + track.shared_m);
    rates.emplace_back(&track, track.rate_mps);
    const auto partner = std::ranges::find(
        base, track.observation.prn, [](const Track& other) { return other.observation.prn; });
    if (mode == GnssMode::single || partner == base.end()) continue;
    differences.emplace_back(&track, track.code_m - partner->code_m);
    if (mode == GnssMode::rtk && track.is_direct &&
        std::min(track.locked_s, partner->locked_s) >= ambiguity_time_s)
      phases.emplace_back(&track, track.phase_m - partner->phase_m);
  }
  const std::optional<FixError> velocity = solve(rates, 4);
  if (!velocity) return {};
  if (const auto position = solve(phases, 5)) return {FixStatus::rtk, *position, *velocity};
  if (const auto position = solve(differences, 4))
    return {FixStatus::differential, *position, *velocity};
  return {FixStatus::single, solve(alone, 4).value_or(FixError()), *velocity};
}

}  // namespace slamlab
