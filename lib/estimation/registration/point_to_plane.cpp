#include "estimation/registration/point_to_plane.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include "estimation/kernels.h"
#include "geometry/moments.h"

namespace slamlab {

namespace {

/// Added along every direction, so that the chance fits of a few points decide nothing.
constexpr double prior_count = 10;

Matrix3 with_prior(const Matrix3& counts) {
  return counts + prior_count * Matrix3::Identity();
}

double largest_reach_m(const Eigen::VectorXd& steps) {
  double reach_m = 0;
  for (Eigen::Index i = 0; i < steps.size(); i += 6)
    reach_m = std::max(reach_m, reach_of(steps.segment<6>(i)));
  return reach_m;
}

}  // namespace

bool InlierStats::outweigh(const InlierStats& other) const {
  // The determinant is the product of the counts along the three principal directions.
  constexpr double clear_ratio = 1.1;
  return with_prior(agreeing).determinant() >
         clear_ratio * with_prior(other.agreeing).determinant();
}

double InlierStats::least_agreement() const {
  // With B = L L', the least of d' A d / d' B d is the least eigenvalue of L^-1 A L^-T.
  const Matrix3 whiten = Matrix3(with_prior(all).llt().matrixL()).inverse();
  return std::pow(PrincipalAxes<3>(whiten * with_prior(agreeing) * whiten.transpose()).sigma[0], 2);
}

PlaneFit PlanePairing::fit(std::span<const Observation> points) {
  // Added to each plane's own thickness. It stands for the errors that neighbouring points share.
  constexpr double base_sigma_m = 0.02;
  // The sigma of a plane, in thicknesses. A flat but thick one is more often a corner than a noisy
  // wall, and then it is biased too.
  constexpr double flat_sigmas = 5, rough_sigmas = 2;
  constexpr double scale_per_scatter = 1.5;
  constexpr double min_facing_points = 3;
  constexpr double least_robust_weight = 0.05;

  if (planes_.empty() || largest_reach_m(moved_) > stale_m_) {
    planes_ = find_(points);
    moved_.setZero();
  }
  PlaneFit fit;
  std::vector<Contact> contacts;
  for (size_t i = 0; i < points.size(); ++i) {
    if (!planes_[i]) continue;
    const Plane& plane = *planes_[i];
    const double distance_m = plane.normal.dot(points[i].point - plane.centre);
    const Vector3 lever = (points[i].point - points[i].viewpoint).cross(plane.normal);
    // A rough surface's own points lie this far from its plane.
    const double scatter_m = plane.is_rough ? plane.thickness_m : 0;
    const double scale_m = std::max(radius_.at(lever.norm()), scale_per_scatter * scatter_m);
    const double robust_weight = geman_mcclure(distance_m, scale_m);
    const double sigma_m = (plane.is_rough ? rough_sigmas : flat_sigmas) * plane.thickness_m;
    const double weight = robust_weight / (std::pow(base_sigma_m, 2) + std::pow(sigma_m, 2));
    fit.residuals.push_back({i, distance_m, weight, (Vector6() << plane.normal, lever).finished()});
    const Matrix3 facing = plane.normal * plane.normal.transpose();
    fit.inlier_stats.all += facing;
    if (std::abs(distance_m) < 2 * std::max(SearchRadius::final_m, scatter_m)) {
      ++fit.inliers;
      fit.inlier_stats.agreeing += facing;
    }
    if (robust_weight > least_robust_weight)
      contacts.push_back({points[i].point - points[i].viewpoint, plane.normal});
  }
  const Matrix6 observable = observable_part(contacts, min_facing_points);
  fit.is_degenerate = !observable.isIdentity();
  if (!fit.is_degenerate) return fit;
  for (PlaneResidual& residual : fit.residuals) residual.jacobian = observable * residual.jacobian;
  return fit;
}

bool PlanePairing::has_converged(const Eigen::VectorXd& step, double tolerance_m) {
  moved_ = moved_.size() == 0 ? step : Eigen::VectorXd(moved_ + step);
  const double step_m = largest_reach_m(step);
  if (radius_.is_final() && step_m < tolerance_m) return true;
  radius_ = radius_.after_step(step_m);
  return false;
}

Matrix6 observable_part(std::span<const Contact> contacts, double min_contacts, bool is_planar) {
  constexpr double min_cos = 0.25;
  Matrix6 information = Matrix6::Zero();
  for (const auto& [arm, normal] : contacts) {
    const Vector6 J = (Vector6() << normal, arm.cross(normal)).finished();
    information.noalias() += J * J.transpose();
  }
  // A turn counts by how far it moves a typical point.
  Vector6 scale = Vector6::Ones();
  scale.tail<3>() /=
      std::sqrt(information.diagonal().tail<3>().sum() / (contacts.size() + 1) + 0.25);
  if (is_planar) information.diagonal().segment<3>(2).setConstant(-1);
  const Eigen::SelfAdjointEigenSolver<Matrix6> axes(scale.asDiagonal() * information *
                                                    scale.asDiagonal());

  Matrix6 kept = Matrix6::Identity();
  for (int i = is_planar ? 3 : 0; i < 6; ++i) {
    const Vector6 motion = axes.eigenvectors().col(i).cwiseProduct(scale);
    double support = 0;
    for (auto contact = contacts.begin(); contact != contacts.end() && support < min_contacts;
         ++contact) {
      const double cos = std::abs(contact->normal.dot(
          (motion.head<3>() + motion.tail<3>().cross(contact->arm)).normalized()));
      support += cos > min_cos ? cos : 0;
    }
    if (support < min_contacts)
      kept -= axes.eigenvectors().col(i).cwiseQuotient(scale) * motion.transpose();
  }
  return kept;
}

}  // namespace slamlab
