#include "recording/own_body.h"
#include "core/angles.h"
#include "core/log.h"
#include "core/program.h"
#include "core/statistics.h"

namespace slamlab {

namespace {

// Directions in the LiDAR's frame, in cells of 2 degrees.
constexpr int azimuth_cells = 180, elevation_cells = 91;
constexpr float direction_cell_rad = 2 * pi / azimuth_cells;

int direction_of(Float3 p) {
  const auto azimuth = static_cast<int>((std::atan2(p.y, p.x) + pi) / direction_cell_rad);
  const auto elevation =
      static_cast<int>(std::atan2(p.z, std::sqrt(p.x * p.x + p.y * p.y)) / direction_cell_rad +
                       elevation_cells / 2.0F);
  return elevation * azimuth_cells + azimuth % azimuth_cells;
}

float range_or_zero(Float3 position) {
  const float range_m = std::sqrt(dot(position, position));
  return std::isfinite(range_m) ? range_m : 0;
}

/// What one LiDAR saw in each direction: the nearest return of each scan.
class Views {
 public:
  void add(const Scan& scan) {
    constexpr size_t enough_points = 30'000;
    is_planar_ = scan.is_planar;
    up_ = scan.T_body_lidar.linear().row(2);
    std::vector<float> nearest_m(ranges_m_.size(), HUGE_VALF);
    // An odd step, so that it does not keep to a few rings.
    for (size_t i = 0; i < scan.points.size(); i += (scan.points.size() / enough_points) | 1) {
      const Float3 position = scan.points[i].position;
      if (const float range_m = range_or_zero(position); range_m > 0) {
        float& known_m = nearest_m[direction_of(position)];
        known_m = std::min(known_m, range_m);
      }
    }
    for (size_t cell = 0; cell < nearest_m.size(); ++cell) {
      if (nearest_m[cell] < HUGE_VALF) ranges_m_[cell].push_back(nearest_m[cell]);
    }
  }

  /// Empty when it sees no body.
  std::vector<float> body_reaches_m() const {
    constexpr double margin_m = 0.15, headroom_m = 1;
    const double farthest_m = is_planar_ ? 1 : 2.5;
    const std::vector<Direction> seen = directions();
    if (!has_moved(seen)) return {};
    // A level floor or ceiling keeps its range too.
    std::vector<double> heights_m(seen.size());
    std::ranges::transform(seen, heights_m.begin(), &Direction::height_m);
    const double floor_m = is_planar_ ? -HUGE_VAL : quantile(heights_m, 0.02);
    const std::vector<bool> is_wall = joined_to_afar(seen, farthest_m);
    std::vector<float> reaches_m;
    for (const Direction& d : seen) {
      if (!d.is_steady || is_wall[d.cell] || d.range_m > farthest_m ||
          d.height_m < floor_m + margin_m || d.height_m > headroom_m)
        continue;
      reaches_m.resize(ranges_m_.size());
      // With its neighbours, where the body's edge is hit only now and then.
      const int row = d.cell / azimuth_cells;
      for (int elevation = std::max(0, row - 1);
           elevation <= std::min(row + 1, elevation_cells - 1); ++elevation) {
        for (const int side : {azimuth_cells - 1, 0, 1}) {
          float& reach_m = reaches_m[elevation * azimuth_cells + (d.cell + side) % azimuth_cells];
          reach_m = std::max(reach_m, static_cast<float>(d.range_m + margin_m));
        }
      }
    }
    return reaches_m;
  }

 private:
  struct Direction {
    int cell;
    double range_m;   ///< The median.
    double height_m;  ///< Of that, above the LiDAR.
    bool is_steady;
  };

  std::vector<Direction> directions() const {
    constexpr size_t fewest_scans = 8;
    constexpr double tolerance_m = 0.1;
    std::vector<Direction> seen;
    for (int cell = 0; cell < std::ssize(ranges_m_); ++cell) {
      const std::vector<double>& ranges_m = ranges_m_[cell];
      if (ranges_m.size() < fewest_scans) continue;
      const double median_m = quantile(ranges_m, 0.5);
      const size_t strays = std::ranges::count_if(
          ranges_m, [&](double range_m) { return std::abs(range_m - median_m) > tolerance_m; });
      const int row = cell / azimuth_cells - elevation_cells / 2;
      const double azimuth = (cell % azimuth_cells + 0.5) * direction_cell_rad - pi,
                   elevation = row * double{direction_cell_rad};
      const Vector3 ray(std::cos(azimuth) * std::cos(elevation),
                        std::sin(azimuth) * std::cos(elevation), std::sin(elevation));
      seen.push_back({cell, median_m, median_m * up_.dot(ray), strays <= ranges_m.size() / 30});
    }
    return seen;
  }

  /// A wall that the robot follows is steady beside it, but runs on into the distance without a
  /// step.
  std::vector<bool> joined_to_afar(const std::vector<Direction>& seen, double farthest_m) const {
    constexpr double smooth_share = 0.2;
    std::vector<double> medians_m(ranges_m_.size());
    std::vector<bool> is_joined(ranges_m_.size());
    std::vector<int> open;
    for (const Direction& d : seen) {
      medians_m[d.cell] = d.range_m;
      is_joined[d.cell] = d.range_m > farthest_m;
      if (is_joined[d.cell]) open.push_back(d.cell);
    }
    while (!open.empty()) {
      const int cell = open.back();
      open.pop_back();
      for (const int side : {azimuth_cells - 1, 1}) {
        const int next = cell - cell % azimuth_cells + (cell + side) % azimuth_cells;
        if (is_joined[next] || std::abs(medians_m[next] / medians_m[cell] - 1) > smooth_share)
          continue;
        is_joined[next] = true;
        open.push_back(next);
      }
    }
    return is_joined;
  }

  /// At rest, or down the middle of a corridor, the walls are steady too, and nothing can be told.
  static bool has_moved(const std::vector<Direction>& seen) {
    constexpr double beyond_body_m = 1, level_slope = 0.1, most_steady = 0.25;
    double level = 0, steady = 0;
    for (const Direction& d : seen) {
      if (d.range_m < beyond_body_m || std::abs(d.height_m) > level_slope * d.range_m) continue;
      ++level;
      steady += d.is_steady ? 1 : 0;
    }
    return steady < most_steady * level;
  }

  std::vector<std::vector<double>> ranges_m_{size_t{azimuth_cells} * elevation_cells};
  Vector3 up_ = Vector3::UnitZ();
  bool is_planar_ = false;
};

}  // namespace

OwnBody::OwnBody(Recording& recording, size_t stride) {
  constexpr size_t samples = 32;
  std::vector<Views> views(recording.lidar_count());
  recording.for_each_nth_scan(
      stride * std::max<size_t>(1, recording.scan_count() / stride / (samples * views.size())),
      [&](const Scan& scan) {
        throw_if_interrupted();
        views[scan.lidar].add(scan);
      });
  for (const Views& view : views) {
    const std::vector<float>& reaches_m = reaches_m_.emplace_back(view.body_reaches_m());
    if (!reaches_m.empty())
      log::info("LiDAR {} sees the robot itself, up to {:.2f} m away; those returns are left out",
                reaches_m_.size(), std::ranges::max(reaches_m));
  }
}

Scan OwnBody::removed_from(const Scan& scan) const {
  const std::vector<float>& reaches_m = reaches_m_[scan.lidar];
  const float farthest_m = std::ranges::max(reaches_m);
  Scan kept{scan.stamp, {}, scan.lidar, scan.T_body_lidar, scan.is_planar, scan.logged_stamp};
  for (size_t i = 0; i < scan.points.size(); ++i) {
    const float range_m = range_or_zero(scan.points[i].position);
    if (range_m > 0 && range_m <= farthest_m &&
        range_m <= reaches_m[direction_of(scan.points[i].position)])
      continue;
    kept.points.push_back(scan.points[i]);
    if (i < scan.intensities.size()) kept.intensities.push_back(scan.intensities[i]);
    if (i < scan.rings.size()) kept.rings.push_back(scan.rings[i]);
  }
  return kept;
}

}  // namespace slamlab
