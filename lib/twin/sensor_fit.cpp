#include "twin/sensor_fit.h"

#include <algorithm>

#include "core/angles.h"
#include "core/error.h"
#include "core/files.h"
#include "core/output_file.h"
#include "core/statistics.h"
#include "core/text.h"
#include "io/cloud/cloud_file.h"

namespace slamlab {

namespace {

constexpr size_t band_count = 10, min_samples = 1000;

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
void compare_within(const std::vector<Ring>& turn, double column_rad,
                    std::vector<Difference>& differences) {
  for (const Ring& ring : turn) {
    for (size_t i = 0; i < ring.size(); ++i) {
      if (is_inside_a_surface(ring, i, column_rad))
        differences.push_back(
            {ring[i].range_m,
             (2 * ring[i].range_m - ring[i - 1].range_m - ring[i + 1].range_m) / std::sqrt(6)});
    }
  }
}

/// A jolt changes many ranges by much. A creep makes distant turns differ more than neighbouring
/// ones.
void refuse_motion(const Turns& turns, double column_rad, double neighbours_sigma_m) {
  std::vector<Difference> within;
  compare_within(turns.rings.front(), column_rad, within);
  const double limit_m = 0.01 + 5 * sigma_of(within);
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

/// Sigma in bands of range, and a line through those by least squares, with neither term below
/// zero.
template <typename Sigma>
SensorFit fit_bands(std::vector<Difference>& differences, const Sigma& sigma_of_band) {
  SensorFit fit;
  std::ranges::sort(differences, {}, &Difference::range_m);
  const size_t size = differences.size() / band_count;
  for (size_t i = 0; i < band_count; ++i) {
    const std::span<const Difference> band = std::span(differences).subspan(i * size, size);
    fit.bands.push_back({band[size / 2].range_m, sigma_of_band(band), size});
  }
  double mean_m = 0, sigma_m = 0, variance_m2 = 1e-9, covariance_m2 = 0;
  for (const SensorFit::Band& band : fit.bands) {
    mean_m += band.range_m / fit.bands.size();
    sigma_m += band.sigma_m / fit.bands.size();
  }
  for (const SensorFit::Band& band : fit.bands) {
    variance_m2 += std::pow(band.range_m - mean_m, 2);
    covariance_m2 += (band.range_m - mean_m) * (band.sigma_m - sigma_m);
  }
  fit.sigma_per_m = std::clamp(covariance_m2 / variance_m2, 0.0, sigma_m / mean_m);
  fit.sigma_m = std::max(0.0, sigma_m - fit.sigma_per_m * mean_m);
  return fit;
}

/// The mean of those near the median. Zero where most turns had no return.
double range_of(std::vector<double> ranges_m, size_t turns) {
  if (2 * ranges_m.size() < turns) return 0;
  std::ranges::sort(ranges_m);
  const double median_m = ranges_m[ranges_m.size() / 2];
  double sum_m = 0, count = 0;
  for (const double range_m : ranges_m) {
    if (std::abs(range_m - median_m) > 0.1) continue;
    sum_m += range_m;
    ++count;
  }
  return sum_m / count;
}

std::vector<double> profile_of(const Turns& turns, size_t laser, size_t columns) {
  std::vector<std::vector<double>> ranges_m(columns);
  for (size_t turn = 0; turn < turns.rings.size(); turn += 2) {
    for (const RingReturn& hit : turns.rings[turn][laser])
      ranges_m[static_cast<size_t>((hit.azimuth_rad / (2 * pi) + 0.5) * columns) % columns]
          .push_back(hit.range_m);
  }
  std::vector<double> profile(columns);
  for (size_t i = 0; i < columns; ++i)
    profile[i] = range_of(ranges_m[i], (turns.rings.size() + 1) / 2);
  return profile;
}

/// A narrow ribbon along each laser's ring. Nothing is known between the rings.
std::string ribbons_as_obj(const Turns& turns) {
  const auto columns = static_cast<size_t>(std::lround(2 * pi / turns.column_rad()));
  const double half_height_rad = to_radians(0.1);
  std::string obj;
  for (size_t laser = 0; laser < turns.elevations_rad.size(); ++laser) {
    const std::vector<double> profile = profile_of(turns, laser, columns);
    for (size_t i = 0; i < columns; ++i) {
      if (profile[i] == 0) continue;
      for (const size_t side : {0, 1}) {
        const double other_m = profile[(i + columns - 1 + 2 * side) % columns];
        const bool is_joined =
            std::abs(other_m - profile[i]) < 0.03 + 0.02 * std::min(other_m, profile[i]);
        const RingReturn border{(i + side) * 2 * pi / columns - pi,
                                is_joined ? (profile[i] + other_m) / 2 : profile[i]};
        for (const double raised_rad : {-half_height_rad, half_height_rad}) {
          const Vector3 p = turns.point_at(laser, border, raised_rad);
          obj += fmt::format("v {:.5f} {:.5f} {:.5f}\n", p.x(), p.y(), p.z());
        }
      }
      obj += "f -4 -3 -1 -2\n";
    }
  }
  return obj;
}

}  // namespace

SensorFit fit_sensor(const Turns& turns) {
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

  SensorFit fit = fit_bands(differences, [&](std::span<const Difference> band) {
    // The preset rounds ranges again.
    return std::sqrt(
        std::max(0.0, std::pow(sigma_of(band), 2) - std::pow(turns.range_step_m, 2) / 12));
  });
  fit.dropout_rate = 1.0 * found.missing / found.expected;
  return fit;
}

SensorFit fit_noise_within_turns(const Turns& turns) {
  // The median of |x| for a normal x. Leaves and edges, which an RMS would count, do not move it.
  constexpr double median_in_sigmas = 0.6745;
  std::vector<Difference> differences;
  const double column_rad = turns.column_rad();
  for (const std::vector<Ring>& turn : turns.rings) compare_within(turn, column_rad, differences);
  if (differences.size() < min_samples) return {};
  return fit_bands(differences, [&](std::span<const Difference> band) {
    std::vector<double> sizes_m;
    for (const Difference& d : band) sizes_m.push_back(std::abs(d.error_m));
    return quantile(std::move(sizes_m), 0.5) / median_in_sigmas;
  });
}

Json sensor_preset(const Turns& turns, const SensorFit& fit, const std::string& model) {
  Json preset = Json::Object{
      {"description",
       fmt::format("Fitted to {} turns at rest, with ranges mostly from {:.1f} to {:.1f} m",
                   turns.rings.size(), fit.bands.front().range_m, fit.bands.back().range_m)}};
  if (model.empty()) {
    Json::Array elevations_deg;
    for (const double elevation_rad : turns.elevations_rad)
      elevations_deg.emplace_back(to_places(to_degrees(elevation_rad), 100));
    preset.merge(Json::Object{{"type", "lidar"},
                              {"elevation_deg", elevations_deg},
                              {"columns", std::lround(2 * pi / turns.column_rad())}});
  } else {
    preset.set("model", model);
  }
  preset.merge(Json::Object{{"rate_hz", to_places(turns.rate_hz, 1e3)},
                            {"range_sigma_m", to_places(fit.sigma_m, 1e5)},
                            {"range_sigma_per_m", to_places(fit.sigma_per_m, 1e6)},
                            {"dropout_rate", to_places(fit.dropout_rate, 1e4)}});
  return preset;
}

void write_twin(const std::filesystem::path& folder, const Turns& turns, Json sensor) {
  write_file(folder / "surface.obj", ribbons_as_obj(turns));
  // The recording's beams are taken to leave from one point.
  Json::Array elevations_deg;
  for (const double elevation_rad : turns.elevations_rad)
    elevations_deg.emplace_back(to_degrees(elevation_rad));
  sensor.merge(Json::Object{{"elevation_deg", elevations_deg},
                            {"beam_height_m", 0},
                            {"beam_radius_m", 0},
                            {"beam_lateral_m", 0},
                            {"range_m", Json::Array{0.05, 1000}}});
  // The surface has its real relief, and the fitted noise stands for all of the sensor's errors.
  Json scene = Json::Object{{"version", 1},
                            {"realism", "clean"},
                            {"objects", Json::Array{Json(Json::Object{{"mesh", "surface.obj"}})}}};
  scene.set_path("rig.sensors.top", sensor);
  write_file(folder / "scene.json", scene.dump());
  write_file(folder / "trajectory.csv",
             fmt::format("t,x,y,z,yaw_deg\n0,0,0,0,0\n{:.4f},0,0,0,0\n",
                         (turns.rings.size() / 2.0 + 0.25) / turns.rate_hz));
  for (size_t turn = 1; turn < turns.rings.size(); turn += 2) {
    std::vector<Float3> points;
    for (size_t laser = 0; laser < turns.elevations_rad.size(); ++laser) {
      for (const RingReturn& hit : turns.rings[turn][laser]) {
        const Eigen::Vector3f p = turns.point_at(laser, hit).cast<float>();
        points.push_back({p.x(), p.y(), p.z()});
      }
    }
    write_ply_points(created_folder(folder / "real") / fmt::format("{:03}.ply", turn), points);
  }
}

}  // namespace slamlab
