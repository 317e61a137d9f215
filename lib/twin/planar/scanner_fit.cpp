#include "twin/planar/scanner_fit.h"

#include <tbb/parallel_for.h>

#include "core/angles.h"
#include "core/statistics.h"
#include "estimation/least_squares.h"
#include "geometry/moments.h"

namespace slamlab {

namespace {

using Ray = PlanarDrive::Ray;

/// Visits each return's piece, the Jacobian of its residual n · (end − centre), that residual and
/// its weight. The unknowns are the body's x, y and yaw; and the range offset, the angle scale and
/// the time from the first beam to the last.
void for_each_residual(const PlanarDrive& drive, size_t sweep, const Outlines& outlines,
                       auto visit) {
  constexpr double sigma_m = 0.03;
  const Vector3 velocity = drive.velocity_at(sweep);
  const std::vector<Ray> rays = drive.rays_of(sweep);
  for (size_t beam = 0; beam < rays.size(); ++beam) {
    const Ray& ray = rays[beam];
    const Outline* piece = ray.has_return() ? outlines.nearest(ray.end(), ray.direction) : nullptr;
    if (piece == nullptr) continue;
    const Vector2& n = piece->normal;
    const Vector3 by_pose(
        n.x(), n.y(),
        n.dot(turned_left(ray.end() - drive.sweeps[sweep].T_world_body.translation())));
    const double share = beam / (rays.size() - 1.0),
                 fan_rad = drive.fan.angle_step_rad * (rays.size() - 1.0);
    Vector6 J;
    J << by_pose, -n.dot(ray.direction),
        n.dot(ray.by_angle) * ray.range_m * fan_rad * (share - 0.5), by_pose.dot(velocity) * share;
    const double r = n.dot(ray.end() - piece->centre);
    visit(piece - outlines.pieces().data(), J, r, 1 / (sigma_m * sigma_m + r * r));
  }
}

/// A piece follows the mean of its returns, so only what differs between them tells of the scanner.
std::vector<NormalEquations<6>> equations_by_sweep(const PlanarDrive& drive,
                                                   const Outlines& outlines) {
  constexpr double pose_sigma_m = 0.02, pose_sigma_rad = 0.02;
  std::vector<Moments<3>> absorbed(outlines.pieces().size());
  for (const size_t view : drive.views())
    for_each_residual(drive, view, outlines, [&](size_t piece, const Vector6& J, double, double w) {
      absorbed[piece].add(J.tail<3>(), w);
    });
  std::vector<NormalEquations<6>> by_sweep(drive.sweeps.size());
  tbb::parallel_for(size_t{0}, by_sweep.size(), [&](size_t i) {
    by_sweep[i].H.diagonal().head<3>() =
        Vector3(pose_sigma_m, pose_sigma_m, pose_sigma_rad).cwiseAbs2().cwiseInverse();
    for_each_residual(drive, i, outlines, [&](size_t piece, Vector6 J, double r, double w) {
      J.tail<3>() -= absorbed[piece].mean;
      by_sweep[i].add(J, r, w);
    });
  });
  return by_sweep;
}

std::vector<double> sampled_ranges_m(const PlanarDrive& drive) {
  std::vector<double> ranges_m;
  for (size_t i = 0; i < drive.sweeps.size(); i += drive.sweeps.size() / 300 + 1)
    std::ranges::copy_if(drive.sweeps[i].ranges_m, std::back_inserter(ranges_m),
                         [](float m) { return std::isfinite(m); });
  return ranges_m;
}

/// The coarsest of the usual steps of which nearly all ranges are multiples; or zero.
double range_step_m(const PlanarDrive& drive) {
  const std::vector<double> ranges_m = sampled_ranges_m(drive);
  for (const double step_m : {0.05, 0.02, 0.01, 0.005, 0.002, 0.001}) {
    const auto is_multiple = [&](double m) { return std::abs(std::remainder(m, step_m)) < 2e-5; };
    if (std::ranges::count_if(ranges_m, is_multiple) > 0.95 * ranges_m.size()) return step_m;
  }
  return 0;
}

struct Scatter {
  double sigma_m = 0;
  double dropout_rate = 0;
};

/// On a flat face, a range less the mean of its two neighbours has 1.5 times the noise's variance.
Scatter scatter_of(const PlanarDrive& drive, const Outlines& outlines) {
  constexpr double head_on_cosine = 0.8, most_bend_m = 0.1, near_m = 5;
  double bends_m2 = 0, bends = 0, due = 0, lost = 0;
  for (const size_t view : drive.views()) {
    const std::vector<Ray> rays = drive.rays_of(view);
    for (size_t beam = 1 + view % 4; beam + 1 < rays.size(); beam += 4) {
      std::pair<double, size_t> first{HUGE_VAL, 0};
      outlines.for_each_crossing(rays[beam], std::min(near_m, drive.fan.max_range_m),
                                 [&](size_t piece, double at_m) {
                                   first = std::min(first, {at_m, piece});
                                 });
      if (first.first == HUGE_VAL || first.first < drive.fan.min_range_m) continue;
      ++due;
      lost += rays[beam].has_return() ? 0 : 1;
      const Outline& piece = outlines.pieces()[first.second];
      const auto is_on_its_plane = [&](const Ray& ray) {
        const Outline* own =
            ray.has_return() ? outlines.nearest(ray.end(), ray.direction) : nullptr;
        return own != nullptr && own->normal.dot(piece.normal) > 0.99 &&
               std::abs(piece.normal.dot(own->centre - piece.centre)) < 0.01;
      };
      const double bend_m =
          rays[beam].range_m - (rays[beam - 1].range_m + rays[beam + 1].range_m) / 2;
      if (-piece.normal.dot(rays[beam].direction) < head_on_cosine ||
          !(std::abs(bend_m) < most_bend_m) ||
          !std::ranges::all_of(std::span(rays).subspan(beam - 1, 3), is_on_its_plane))
        continue;
      bends_m2 += bend_m * bend_m;
      ++bends;
    }
  }
  return {std::sqrt(bends_m2 / 1.5 / std::max(1.0, bends)), lost / std::max(1.0, due)};
}

}  // namespace

/// Each pose is eliminated by its Schur complement, so that it cannot absorb the scanner's errors.
void refine_drive(const Outlines& outlines, bool are_poses_given, PlanarDrive& drive) {
  const std::vector<NormalEquations<6>> by_sweep = equations_by_sweep(drive, outlines);
  const bool has_times = drive.fan.time_step_s != 0;
  NormalEquations<3> scanner;
  scanner.H.diagonal() = Vector3(0.03, 0.01, has_times ? 1e-9 : 0.03).cwiseAbs2().cwiseInverse();
  for (const size_t view : drive.views()) {
    const auto& [H, g] = by_sweep[view];
    const Matrix3 carried = H.bottomLeftCorner<3, 3>() * H.topLeftCorner<3, 3>().inverse();
    scanner.H += H.bottomRightCorner<3, 3>() - carried * H.topRightCorner<3, 3>();
    scanner.g += g.tail<3>() - carried * g.head<3>();
  }
  Vector3 step = -scanner.H.inverse() * scanner.g;
  const double steps = drive.fan.beams - 1.0;
  step.z() = std::max(step.z(), -drive.errors.beam_step_s * steps);
  drive.errors.range_offset_m += step.x();
  drive.errors.angle_scale += step.y();
  if (!has_times) drive.errors.beam_step_s += step.z() / steps;
  if (are_poses_given) return;
  for (size_t i = 0; i < by_sweep.size(); ++i) {
    const auto& [H, g] = by_sweep[i];
    const Vector3 move =
        -H.topLeftCorner<3, 3>().inverse() * (g.head<3>() + H.topRightCorner<3, 3>() * step);
    Pose2& pose = drive.sweeps[i].T_world_body;
    pose = make_pose2(pose.translation() + move.head<2>(), yaw_of(pose) + move.z());
  }
}

double range_quantile_m(const PlanarDrive& drive, double share) {
  return quantile(sampled_ranges_m(drive), share);
}

Json fit_scanner(const PlanarDrive& drive, const Outlines& outlines) {
  const ScanFan& fan = drive.fan;
  const double columns = std::round(2 * pi / std::abs(fan.angle_step_rad)),
               step_m = range_step_m(drive);
  const Scatter scatter = scatter_of(drive, outlines);
  const double rounding_m2 = step_m * step_m / 12;
  const double turns_per_scan =
      1 / (drive.rate_hz * columns * std::max(1e-12, std::abs(drive.errors.beam_step_s)));
  return Json::Object{
      {"description", "A 2D scanner, fitted to its recording"},
      {"type", "lidar2d"},
      {"rate_hz", drive.rate_hz},
      {"columns", columns},
      {"fov_deg", std::min(360.0, to_places((fan.beams - 1) * 360 / columns + 1e-4, 1e4))},
      {"fov_centre_deg",
       to_places(to_degrees(std::remainder(
                     fan.first_angle_rad + fan.angle_step_rad * (fan.beams - 1) / 2, 2 * pi)),
                 1e4)},
      {"clockwise", fan.angle_step_rad < 0},
      {"turns_per_scan", to_places(std::clamp(turns_per_scan, 1.0, 1e3), 100)},
      {"beam_times", fan.time_step_s != 0},
      {"angle_scale_error", to_places(std::clamp(drive.errors.angle_scale, -0.1, 0.1), 1e5)},
      {"range_m", Json::Array{to_places(std::max(0.02, fan.min_range_m), 1e3),
                              to_places(std::min(fan.max_range_m, 1e3), 1e3)}},
      {"range_sigma_m",
       to_places(std::sqrt(std::max(0.0, scatter.sigma_m * scatter.sigma_m - rounding_m2)), 1e4)},
      {"range_step_m", step_m},
      {"laser_range_error_m", Json::Array{to_places(drive.errors.range_offset_m, 1e4)}},
      {"dropout_rate", to_places(scatter.dropout_rate, 1e4)},
      // The outlines hold only what the scanner could detect, and have the size that it measured.
      {"range_at_10_percent_m", 1e4},
      {"weak_dropout_rate", 0},
      {"laser_angle_sigma_deg", 0},
      {"laser_range_sigma_m", 0}};
}

}  // namespace slamlab
