#include "slam/registration/observability.h"

#include <Eigen/Eigenvalues>

namespace slamlab {

Eigen::MatrixXd observable_part(const Eigen::MatrixXd& slopes, int translations,
                                double min_points) {
  constexpr double min_facing = 0.25;
  const Eigen::Index size = slopes.rows(), rotations = size - translations;
  // A turn counts by how far it moves a typical point.
  const double lever_m = std::sqrt(
      slopes.bottomRows(rotations).squaredNorm() / std::max<Eigen::Index>(1, slopes.cols()) + 0.25);
  Eigen::VectorXd scale = Eigen::VectorXd::Ones(size);
  scale.tail(rotations) /= lever_m;
  const Eigen::MatrixXd scaled = scale.asDiagonal() * slopes;
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> axes(scaled.lazyProduct(scaled.transpose()));

  Eigen::MatrixXd kept = Eigen::MatrixXd::Identity(size, size);
  for (Eigen::Index i = 0; i < size; ++i) {
    const Eigen::VectorXd axis = axes.eigenvectors().col(i);
    const Eigen::ArrayXd facing = axis.transpose().lazyProduct(scaled).transpose().array().abs();
    if ((facing > min_facing).select(facing.min(1), 0).sum() >= min_points) continue;
    kept -= axis.cwiseQuotient(scale).lazyProduct(axis.cwiseProduct(scale).transpose());
  }
  return kept;
}

}  // namespace slamlab
