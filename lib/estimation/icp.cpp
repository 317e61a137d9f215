#include "estimation/icp.h"

#include <tbb/parallel_for.h>

#include "core/statistics.h"
#include "estimation/kernels.h"
#include "estimation/least_squares.h"
#include "geometry/moments.h"
#include "geometry/neighbours.h"

namespace slamlab {
namespace {

Vector3 as_vector(const Point& point) {
  return Vector3(point.data());
}

Point as_point(const Vector3& vector) {
  return {vector.x(), vector.y(), vector.z()};
}

/// A centre and a radius that stray points do not move.
std::pair<Vector3, double> median_ball(const Cloud& cloud) {
  const auto median_of = [&](auto value_of) {
    std::vector<double> values;
    for (size_t i = 0; i < cloud.size(); i += 1 + cloud.size() / 10'000)
      values.push_back(value_of(as_vector(cloud[i])));
    return quantile(std::move(values), 0.5);
  };
  Vector3 centre;
  for (int axis = 0; axis < 3; ++axis)
    centre[axis] = median_of([&](const Vector3& p) { return p[axis]; });
  return {centre, std::max(1e-6, median_of([&](const Vector3& p) { return (p - centre).norm(); }))};
}

/// One point from each voxel, so that dense parts do not outvote the rest. Taking a real point, not
/// a mean, lets a moved copy of a cloud fit exactly.
Cloud one_per_voxel(const Cloud& cloud, double voxel_m, size_t max_count) {
  std::vector<std::pair<Point, uint32_t>> keyed;
  for (uint32_t i = 0; i < cloud.size();
       i += 1 + static_cast<uint32_t>(cloud.size() / (10 * max_count))) {
    keyed.emplace_back(as_point((as_vector(cloud[i]) / voxel_m).array().floor()), i);
  }
  std::sort(keyed.begin(), keyed.end());
  keyed.erase(
      std::unique(keyed.begin(), keyed.end(), [](auto& a, auto& b) { return a.first == b.first; }),
      keyed.end());
  Cloud kept;
  for (size_t i = 0; i < keyed.size(); i += 1 + keyed.size() / max_count)
    kept.push_back(cloud[keyed[i].second]);
  return kept;
}

/// The inverse covariance of the surface around a point: stiff across it, and slack along it, where
/// the nearest point is only a sample.
Matrix3 stiffness_at(const NeighbourIndex& surface, const Point& point) {
  Moments<3> moments;
  for (const uint32_t i : surface.nearest(point, 16)) moments.add(as_vector(surface.points()[i]));
  const Matrix3& scatter = moments.scatter;
  return (scatter / (scatter.trace() + 1e-300) + 1e-3 * Matrix3::Identity()).inverse();
}

struct IcpMatch {
  Vector3 moved;
  Vector3 residual;
  Matrix3 weight = Matrix3::Zero();
};

/// r = p - q for a moved point p and its partner q. By a step about the origin, J = [I, -[p]×].
NormalEquations<6> equations_of(const std::vector<IcpMatch>& matches) {
  NormalEquations<6> equations;
  for (const auto& [p, r, W] : matches)
    equations.add((Eigen::Matrix<double, 3, 6>() << Matrix3::Identity(), -skew(p)).finished(), r,
                  W);
  // The damping holds a direction still that nothing constrains.
  equations.H.diagonal().array() += 1e-9 * equations.H.trace() + 1e-30;
  return equations;
}

/// `reach` is how far a point looks for its partner. Everything is in units of the cloud's radius.
IcpResult refine(const Cloud& source, const Cloud& target, const NeighbourIndex& in_target,
                 Pose pose, double reach) {
  const Cloud sample = one_per_voxel(source, reach / 5, 10'000);
  const NeighbourIndex surface(one_per_voxel(target, reach / 5, 100'000));
  std::vector<Matrix3> stiffness(surface.points().size());
  tbb::parallel_for(size_t{0}, stiffness.size(),
                    [&](size_t i) { stiffness[i] = stiffness_at(surface, surface.points()[i]); });

  std::vector<IcpMatch> matches(sample.size());
  constexpr int max_iterations = 40;
  const auto linearise = [&] {
    tbb::parallel_for(size_t{0}, sample.size(), [&](size_t i) {
      const Vector3 moved = pose * as_vector(sample[i]);
      const auto [index, distance] = in_target.nearest(as_point(moved));
      const Point& partner = in_target.points()[index];
      matches[i] = {moved, moved - as_vector(partner),
                    tukey(distance, reach) * stiffness[surface.nearest(partner).index]};
    });
    return equations_of(matches);
  };
  gauss_newton(max_iterations, linearise, [&](const Vector6& step) {
    pose = make_pose(rotation_exp(step.tail<3>()), step.head<3>()) * pose;
    return step.head<3>().norm() + step.tail<3>().norm() < 1e-4 * reach;
  });
  const auto close = std::ranges::count_if(
      matches, [&](const IcpMatch& match) { return match.residual.norm() < reach; });
  return {pose, 1.0 * close / matches.size()};
}

}  // namespace

Cloud transformed(Cloud cloud, const Pose& transform) {
  for (Point& point : cloud) point = as_point(transform * as_vector(point));
  return cloud;
}

IcpResult register_clouds(const Cloud& source, const Cloud& target, const Pose& guess,
                          double error_m) {
  const Cloud placed = transformed(source, guess);
  const auto [centre, radius_m] = median_ball(placed);
  const auto normalised = [&, middle = centre, unit_m = radius_m](Cloud cloud) {
    for (Point& point : cloud) point = as_point((as_vector(point) - middle) / unit_m);
    return cloud;
  };
  const Cloud small_source = normalised(placed);
  const Cloud small_target = normalised(target);
  const NeighbourIndex in_target(small_target);
  IcpResult result{Pose::Identity(), 0};
  constexpr double finest = 0.04;
  for (const double reach : {0.6, 0.25, 0.1, finest}) {
    if (reach == finest || reach * radius_m < 2.5 * error_m)
      result = refine(small_source, small_target, in_target, result.T_target_source, reach);
  }

  Pose& pose = result.T_target_source;
  pose.translation() = centre + radius_m * pose.translation() - pose.linear() * centre;
  pose = pose * guess;
  return result;
}

}  // namespace slamlab
