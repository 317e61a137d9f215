#include "slam/registration/plane_fit.h"

#include "slam/registration/observability.h"

namespace slamlab {

Planes find_planes(std::span<const Observation> points, const PlaneMap& map) {
  Planes planes;
  planes.reserve(points.size());
  for (const Observation& point : points) planes.push_back(map.plane_at(point));
  return planes;
}

PlaneFit fit_to_planes(std::span<const Observation> points, const Planes& planes,
                       const SearchRadius& radius) {
  // Added to each plane's own thickness. It stands for the errors that neighbouring points share.
  constexpr double base_sigma_m = 0.02;
  constexpr double min_facing_points = 3;
  PlaneFit fit;
  std::vector<Contact> pulling;
  for (size_t i = 0; i < points.size(); ++i) {
    if (!planes[i]) continue;
    const Plane& plane = *planes[i];
    const double distance_m = plane.normal.dot(points[i].point - plane.centre);
    const Vector3 lever = (points[i].point - points[i].viewpoint).cross(plane.normal);
    const double geman_mcclure =
        1 / std::pow(1 + std::pow(distance_m / radius.at(lever.norm()), 2), 2);
    // A thick plane is more often a corner than a noisy wall, and then it is biased too.
    const double weight =
        geman_mcclure / (std::pow(base_sigma_m, 2) + std::pow(5 * plane.thickness_m, 2));
    fit.residuals.push_back({i, distance_m, weight, (Vector6() << plane.normal, lever).finished()});
    fit.inliers += std::abs(distance_m) < 2 * SearchRadius::final_m ? 1 : 0;
    if (geman_mcclure > 0.05)
      pulling.push_back({points[i].point - points[i].viewpoint, plane.normal});
  }
  const Matrix6 observable = observable_part(pulling, min_facing_points);
  fit.is_degenerate = !observable.isIdentity();
  if (!fit.is_degenerate) return fit;
  for (PlaneResidual& residual : fit.residuals) residual.slope = observable * residual.slope;
  return fit;
}

Vector6 pose_difference(const Pose& a, const Pose& b) {
  return (Vector6() << a.translation() - b.translation(),
          rotation_log(a.linear() * b.linear().transpose()))
      .finished();
}

Pose moved_by(const Pose& pose, const Vector6& step) {
  return make_pose(Quaternion(rotation_exp(step.tail<3>()) * pose.linear()),
                   pose.translation() + step.head<3>());
}

}  // namespace slamlab
