#include "slam/registration/plane_fit.h"

#include <Eigen/Eigenvalues>

#include "slam/registration/observability.h"

namespace slamlab {

namespace {

/// Added along every direction, so that the chance fits of a few points decide nothing.
constexpr double presumed_witnesses = 10;

Matrix3 padded(const Matrix3& witnesses) {
  return witnesses + presumed_witnesses * Matrix3::Identity();
}

}  // namespace

bool Witnesses::outweigh(const Witnesses& other) const {
  // The determinant is the product of the counts along the three principal directions.
  constexpr double clear_ratio = 1.1;
  return padded(agreeing).determinant() > clear_ratio * padded(other.agreeing).determinant();
}

double Witnesses::least_agreement() const {
  // With B = L L', the least of d' A d / d' B d is the least eigenvalue of L^-1 A L^-T.
  const Matrix3 whiten = Matrix3(padded(all).llt().matrixL()).inverse();
  Eigen::SelfAdjointEigenSolver<Matrix3> axes;
  axes.computeDirect(whiten * padded(agreeing) * whiten.transpose(), Eigen::EigenvaluesOnly);
  return axes.eigenvalues()[0];
}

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
  // The sigma of a plane, in thicknesses. A flat but thick one is more often a corner than a noisy
  // wall, and then it is biased too.
  constexpr double flat_sigmas = 5, rough_sigmas = 2;
  constexpr double scale_per_scatter = 1.5;
  constexpr double min_facing_points = 3;
  PlaneFit fit;
  std::vector<Contact> pulling;
  for (size_t i = 0; i < points.size(); ++i) {
    if (!planes[i]) continue;
    const Plane& plane = *planes[i];
    const double distance_m = plane.normal.dot(points[i].point - plane.centre);
    const Vector3 lever = (points[i].point - points[i].viewpoint).cross(plane.normal);
    // A rough surface's own points lie this far from its plane.
    const double scatter_m = plane.is_rough ? plane.thickness_m : 0;
    const double scale_m = std::max(radius.at(lever.norm()), scale_per_scatter * scatter_m);
    const double geman_mcclure = 1 / std::pow(1 + std::pow(distance_m / scale_m, 2), 2);
    const double sigma_m = (plane.is_rough ? rough_sigmas : flat_sigmas) * plane.thickness_m;
    const double weight = geman_mcclure / (std::pow(base_sigma_m, 2) + std::pow(sigma_m, 2));
    fit.residuals.push_back({i, distance_m, weight, (Vector6() << plane.normal, lever).finished()});
    const Matrix3 facing = plane.normal * plane.normal.transpose();
    fit.witnesses.all += facing;
    if (std::abs(distance_m) < 2 * std::max(SearchRadius::final_m, scatter_m)) {
      ++fit.inliers;
      fit.witnesses.agreeing += facing;
    }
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
