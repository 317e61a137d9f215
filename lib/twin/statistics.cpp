#include "twin/statistics.h"

#include <tsl/robin_set.h>

#include "core/angles.h"
#include "core/statistics.h"

#include "geometry/ground.h"
#include "geometry/moments.h"
#include "geometry/neighbours.h"
#include "geometry/voxels.h"
#include "io/cloud/surfels.h"
#include "recording/rings.h"
#include "sim/motion/spline.h"

namespace slamlab {

namespace {

using Indices = std::vector<uint32_t>;

/// Within 0.25 m of the lowest point nearby, and not far above the ground around the sensor.
std::vector<bool> find_ground(const Cloud& points) {
  constexpr double cell_m = 0.5, thickness_m = 0.25, near_m = 15, rise_m = 0.73, deepest_m = 1.27;
  std::vector<double> near_heights_m;
  for (const Point& p : points) {
    if (std::hypot(p[0], p[1]) < near_m) near_heights_m.push_back(p[2]);
  }
  const double level_m = near_heights_m.empty() ? 0 : quantile(std::move(near_heights_m), 0.15);
  // What a wet road mirrors lies below it.
  Cloud above = points;
  for (Point& p : above) p[2] = p[2] < level_m - deepest_m ? HUGE_VALF : p[2];
  const std::vector<float> heights_m = heights_above_lowest(above, cell_m);
  std::vector<bool> is_ground;
  for (size_t i = 0; i < points.size(); ++i)
    is_ground.push_back((heights_m[i] < thickness_m && points[i][2] < level_m + rise_m) ||
                        above[i][2] != points[i][2]);
  return is_ground;
}

/// For about `count` of the points, the residual of the plane through all within the radius. NaN
/// where those are few or in a line.
std::vector<double> plane_residuals_m(const Cloud& points, const NeighbourIndex& index,
                                      const Indices& members, size_t count, double radius_m) {
  constexpr double least_points = 8, least_width = 0.2;
  std::vector<double> residuals_m;
  for (size_t i = 0; i < std::min(count, members.size()); ++i) {
    Moments<3> moments;
    index.any_within(points[members[i * members.size() / std::min(count, members.size())]],
                     radius_m, [&](size_t near) {
                       moments.add(Vector3(index.points()[near].data()));
                       return false;
                     });
    const Vector3 sigma_m = moments.fit().sigma;
    residuals_m.push_back(
        moments.count >= least_points && sigma_m[1] > least_width * radius_m ? sigma_m[0] : NAN);
  }
  return residuals_m;
}

void set_median(const char* key, std::vector<double> values, double factor, Figures& figures) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (!values.empty()) figures[key] = factor * quantile(std::move(values), 0.5);
}

/// The vehicle's own lane, 2.4 m wide, from 4 to 15 m ahead or behind: its points and their heights
/// above z = a + b x + c y + d x², without those that are far from that.
std::map<uint32_t, double> fit_lane(const Cloud& points, const std::vector<bool>& is_ground,
                                    double side) {
  constexpr size_t least_points = 100;
  constexpr double first_limit_m = 0.3, limit_m = 0.06;
  Indices lane;
  std::vector<double> heights_m;
  for (uint32_t i = 0; i < points.size(); ++i) {
    if (!is_ground[i] || std::abs(points[i][1]) > 1.2 || side * points[i][0] < 4 ||
        side * points[i][0] > 15)
      continue;
    lane.push_back(i);
    heights_m.push_back(points[i][2]);
  }
  if (lane.size() < least_points) return {};
  Eigen::Vector4d surface(quantile(std::move(heights_m), 0.5), 0, 0, 0);
  std::map<uint32_t, double> kept;
  for (int round = 0; round < 5; ++round) {
    kept.clear();
    Eigen::Matrix4d H = 1e-9 * Eigen::Matrix4d::Identity();
    Eigen::Vector4d g = Eigen::Vector4d::Zero();
    for (const uint32_t i : lane) {
      const auto [x, y, z] = points[i];
      const Eigen::Vector4d terms(1, x, y, x * x);
      if (std::abs(z - surface.dot(terms)) > (round == 0 ? first_limit_m : limit_m)) continue;
      kept[i] = z - surface.dot(terms);
      H += terms * terms.transpose();
      g += terms * z;
    }
    surface = H.ldlt().solve(g);
  }
  return kept;
}

/// Lasers between -4° and -14° have to hit something near, and clear the vehicle itself.
void add_dropouts(const Scan& scan, const std::vector<Indices>& rings, Figures& figures) {
  constexpr size_t least_points = 200;
  constexpr double missing_steps = 1.6;
  std::vector<double> shares;
  for (const Indices& ring : rings) {
    if (ring.size() < least_points) continue;
    std::vector<double> elevations_deg, steps_rad;
    for (const uint32_t i : ring)
      elevations_deg.push_back(to_degrees(elevation_of(scan.points[i])));
    if (const double elevation_deg = quantile(std::move(elevations_deg), 0.5);
        elevation_deg < -14 || elevation_deg > -4)
      continue;
    for (size_t i = 1; i < ring.size(); ++i)
      steps_rad.push_back(azimuth_of(scan.points[ring[i]]) - azimuth_of(scan.points[ring[i - 1]]));
    const double usual_rad = quantile(steps_rad, 0.5);
    double& share = shares.emplace_back();
    for (const double step_rad : steps_rad)
      share += step_rad > missing_steps * usual_rad ? (step_rad - usual_rad) / (2 * pi) : 0;
  }
  if (!shares.empty()) figures["dropout_percent"] = 100 * Statistics::of(shares).mean;
}

/// Returns the road's points.
Indices add_road(const Scan& scan, const Cloud& points, const std::vector<bool>& is_ground,
                 const std::vector<Indices>& rings, Figures& figures) {
  constexpr double least_ring_points = 30;
  Indices road;
  std::vector<double> offsets_m, intensities;
  const double white = white_level_of({scan.intensities.begin(), scan.intensities.end()});
  for (const double side : {1, -1}) {
    const std::map<uint32_t, double> lane = fit_lane(points, is_ground, side);
    for (const auto& entry : lane) {
      road.push_back(entry.first);
      if (!scan.intensities.empty()) intensities.push_back(scan.intensities[entry.first] / white);
    }
    for (const Indices& ring : rings) {
      double count = 0, sum_m = 0;
      for (const uint32_t i : ring) {
        if (!lane.contains(i)) continue;
        ++count;
        sum_m += lane.at(i);
      }
      if (count >= least_ring_points) offsets_m.push_back(sum_m / count);
    }
  }
  if (offsets_m.size() > 4) figures["ring_to_ring_mm"] = 1e3 * Statistics::of(offsets_m).std;
  set_median("road_intensity", intensities, 1, figures);
  return road;
}

}  // namespace

Figures figures_of_scan(const Scan& scan) {
  constexpr double voxel_m = 0.5, near_m = 30, planar_m = 0.03;
  Figures figures{{"points", scan.points.size()}};
  if (scan.points.empty()) return figures;
  Cloud points;
  for (const ScanPoint& point : scan.points)
    points.push_back({point.position.x, point.position.y, point.position.z});
  const std::vector<bool> is_ground = find_ground(points);
  figures["ground_percent"] =
      100.0 * std::count(is_ground.begin(), is_ground.end(), true) / points.size();
  if (!scan.intensities.empty())
    figures["zero_intensity_percent"] =
        100.0 * std::ranges::count(scan.intensities, 0) / points.size();
  const std::vector<Indices> rings = split_into_rings(scan);
  add_dropouts(scan, rings, figures);

  // One point in each voxel, as a registration would sample them.
  tsl::robin_set<uint64_t, VoxelHash> taken;
  Indices others;
  for (uint32_t i = 0; i < points.size(); ++i) {
    const Vector3 point(points[i].data());
    if (taken.insert(voxel_key_of(point, voxel_m)).second && !is_ground[i] && point.norm() < near_m)
      others.push_back(i);
  }
  const NeighbourIndex index(points);
  if (const std::vector<double> close_m = plane_residuals_m(points, index, others, 500, 0.3);
      !close_m.empty())
    figures["planar_percent"] =
        100.0 *
        std::ranges::count_if(close_m, [](double residual_m) { return residual_m < planar_m; }) /
        close_m.size();
  set_median("plane_residual_mm", plane_residuals_m(points, index, others, 500, 1), 1e3, figures);
  set_median(
      "road_residual_mm",
      plane_residuals_m(points, index, add_road(scan, points, is_ground, rings, figures), 120, 1),
      1e3, figures);
  return figures;
}

Figures figures_of_motion(const Trajectory& path) {
  constexpr double step_s = 0.1, window_s = 0.5, least_speed_mps = 0.3;
  constexpr size_t ends = 15;
  std::vector<Vector3> sway, positions;
  for (Time time = path.has_time() ? path.stamps.front() : Time();
       path.has_time() && time <= path.stamps.back(); time += from_seconds(step_s)) {
    const Pose pose = *path.pose_at(time);
    const Vector3 rpy_deg = rpy_from_rotation(pose.linear()) / degree_rad;
    sway.emplace_back(rpy_deg.x(), rpy_deg.y(), 1e3 * pose.translation().z());
    positions.emplace_back(pose.translation());
  }
  if (sway.size() <= 2 * ends) return {};
  const std::vector<Vector3> slow = smoothed(sway, window_s / step_s);
  Vector3 squares = Vector3::Zero();
  double count = 0;
  for (size_t i = ends; i + ends < sway.size(); ++i) {
    if ((positions[i] - positions[i - 1]).norm() < least_speed_mps * step_s) continue;
    squares += (sway[i] - slow[i]).cwiseAbs2();
    ++count;
  }
  if (count == 0) return {};
  const Vector3 rms = (squares / count).cwiseSqrt();
  return {{"fast_roll_deg", rms.x()}, {"fast_pitch_deg", rms.y()}, {"fast_heave_mm", rms.z()}};
}

}  // namespace slamlab
