#include "calibration/sensor_fit.h"

#include <algorithm>
#include <span>

#include "core/angles.h"
#include "core/error.h"
#include "core/text.h"

namespace slamlab {

namespace {

struct Difference {
  double range_m;
  double error_m;  ///< Scaled to the noise of one return.
};

struct TurnDifferences {
  std::vector<Difference> differences;
  size_t expected = 0;
  size_t missing = 0;
};

/// Not at an edge, where returns come and go for reasons of geometry.
bool is_inside_a_surface(const Ring& ring, size_t i, double column_rad) {
  return i > 0 && i + 1 < ring.size() &&
         ring[i + 1].azimuth_rad - ring[i - 1].azimuth_rad < 2.6 * column_rad &&
         std::abs(ring[i + 1].range_m - ring[i - 1].range_m) < 0.3 + 0.03 * ring[i].range_m;
}

/// Each return against the other turn's two around it, since columns fall differently in each turn.
void compare_turns(const std::vector<Ring>& turn, const std::vector<Ring>& other, double column_rad,
                   TurnDifferences& found) {
  for (size_t laser = 0; laser < turn.size(); ++laser) {
    for (size_t i = 0; i < turn[laser].size(); ++i) {
      const auto [azimuth_rad, range_m] = turn[laser][i];
      const auto after =
          std::ranges::upper_bound(other[laser], azimuth_rad, {}, &RingReturn::azimuth_rad);
      if (!is_inside_a_surface(turn[laser], i, column_rad) || after == other[laser].begin() ||
          after == other[laser].end())
        continue;
      const double gap_rad = after->azimuth_rad - after[-1].azimuth_rad,
                   share = (azimuth_rad - after[-1].azimuth_rad) / gap_rad;
      const bool has_gap = gap_rad > 1.5 * column_rad;
      ++found.expected;
      found.missing += has_gap && std::min(share, 1 - share) * gap_rad > column_rad / 2 ? 1 : 0;
      if (has_gap) continue;
      const double other_m = std::lerp(after[-1].range_m, after->range_m, share);
      found.differences.push_back(
          {(range_m + other_m) / 2,
           (range_m - other_m) / std::sqrt(1 + share * share + (1 - share) * (1 - share))});
    }
  }
}

/// The RMS without what is beyond four times itself, such as a person who walks by.
double sigma_of(std::span<const Difference> differences) {
  std::vector<double> sizes_m(differences.size());
  std::ranges::transform(differences, sizes_m.begin(),
                         [](const Difference& d) { return std::abs(d.error_m); });
  std::ranges::sort(sizes_m);
  double sigma_m = sizes_m.empty() ? 0 : sizes_m[3 * sizes_m.size() / 4];
  for (int round = 0; round < 3 && !sizes_m.empty(); ++round) {
    const std::span kept(sizes_m.begin(), std::ranges::upper_bound(sizes_m, 4 * sigma_m + 1e-3));
    double squares_m2 = 0;
    for (const double size_m : kept) squares_m2 += size_m * size_m;
    sigma_m = std::sqrt(squares_m2 / kept.size());
  }
  return sigma_m;
}

/// From each return against its two neighbours, which no motion changes.
double sigma_within(const std::vector<Ring>& turn, double column_rad) {
  std::vector<Difference> differences;
  for (const Ring& ring : turn) {
    for (size_t i = 0; i < ring.size(); ++i) {
      if (is_inside_a_surface(ring, i, column_rad))
        differences.push_back(
            {ring[i].range_m,
             (2 * ring[i].range_m - ring[i - 1].range_m - ring[i + 1].range_m) / std::sqrt(6)});
    }
  }
  return sigma_of(differences);
}

/// A jolt changes many ranges by much. A creep makes distant turns differ more than neighbouring
/// ones.
void refuse_motion(const Turns& turns, double column_rad, double neighbours_sigma_m) {
  const double limit_m = 0.01 + 5 * sigma_within(turns.rings.front(), column_rad);
  for (size_t turn = 1; turn < turns.rings.size(); ++turn) {
    TurnDifferences found;
    compare_turns(turns.rings.front(), turns.rings[turn], column_rad, found);
    const auto changed = std::ranges::count_if(
        found.differences, [&](const Difference& d) { return std::abs(d.error_m) > limit_m; });
    if (changed > 0.08 * found.differences.size() ||
        sigma_of(found.differences) > 1.3 * neighbours_sigma_m + 1e-3)
      throw InputError(
          "{}: the sensor or much of the scene moved within {:.1f} s; expected a spinning LiDAR "
          "that stands still",
          turns.name, (turn + 1) / turns.rate_hz);
  }
}

/// By least squares, with neither term below zero.
void fit_line(SensorFit& fit) {
  double mean_m = 0, sigma_m = 0, spread_m2 = 1e-9, shared_m2 = 0;
  for (const SensorFit::Band& band : fit.bands) {
    mean_m += band.range_m / fit.bands.size();
    sigma_m += band.sigma_m / fit.bands.size();
  }
  for (const SensorFit::Band& band : fit.bands) {
    spread_m2 += std::pow(band.range_m - mean_m, 2);
    shared_m2 += (band.range_m - mean_m) * (band.sigma_m - sigma_m);
  }
  fit.sigma_per_m = std::clamp(shared_m2 / spread_m2, 0.0, sigma_m / mean_m);
  fit.sigma_m = std::max(0.0, sigma_m - fit.sigma_per_m * mean_m);
}

double rounded(double value, double per_unit) {
  return std::round(value * per_unit) / per_unit;
}

}  // namespace

SensorFit fit_sensor(const Turns& turns) {
  constexpr size_t band_count = 10, min_samples = 1000;
  const double column_rad = turns.column_rad();
  TurnDifferences found;
  for (size_t turn = 1; turn < turns.rings.size(); ++turn)
    compare_turns(turns.rings[turn], turns.rings[turn - 1], column_rad, found);
  std::vector<Difference>& differences = found.differences;
  if (differences.size() < min_samples)
    throw InputError(
        "{}: only {} repeat from turn to turn; expected a spinning LiDAR, with a whole turn in "
        "each cloud",
        turns.name, count_of(differences.size(), "return"));
  refuse_motion(turns, column_rad, sigma_of(differences));

  SensorFit fit{.dropout_rate = 1.0 * found.missing / found.expected};
  std::ranges::sort(differences, {}, &Difference::range_m);
  const size_t size = differences.size() / band_count;
  for (size_t i = 0; i < band_count; ++i) {
    const std::span band = std::span(differences).subspan(i * size, size);
    // The preset rounds ranges again.
    const double variance_m2 = std::pow(sigma_of(band), 2) - std::pow(turns.range_step_m, 2) / 12;
    fit.bands.push_back({band[size / 2].range_m, std::sqrt(std::max(0.0, variance_m2)), size});
  }
  fit_line(fit);
  return fit;
}

Json sensor_preset(const Turns& turns, const SensorFit& fit, const std::string& model) {
  Json preset = Json::Object{
      {"description",
       fmt::format("Fitted to {} turns at rest, with ranges mostly from {:.1f} to {:.1f} m",
                   turns.rings.size(), fit.bands.front().range_m, fit.bands.back().range_m)}};
  if (model.empty()) {
    Json::Array elevations_deg;
    for (const double elevation_rad : turns.elevations_rad)
      elevations_deg.emplace_back(rounded(to_degrees(elevation_rad), 100));
    preset.merge(Json::Object{{"type", "lidar"},
                              {"elevation_deg", elevations_deg},
                              {"columns", std::lround(2 * pi / turns.column_rad())}});
  } else {
    preset.set("model", model);
  }
  preset.merge(Json::Object{{"rate_hz", rounded(turns.rate_hz, 1e3)},
                            {"range_sigma_m", rounded(fit.sigma_m, 1e5)},
                            {"range_sigma_per_m", rounded(fit.sigma_per_m, 1e6)},
                            {"dropout_rate", rounded(fit.dropout_rate, 1e4)}});
  return preset;
}

}  // namespace slamlab
