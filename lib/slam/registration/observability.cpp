#include "slam/registration/observability.h"

#include <Eigen/Eigenvalues>

namespace slamlab {

Eigen::Matrix<double, 6, 6> observable_part(std::span<const Contact> contacts, double min_contacts,
                                            bool is_planar) {
  using Vector6 = Eigen::Matrix<double, 6, 1>;
  using Matrix6 = Eigen::Matrix<double, 6, 6>;
  constexpr double min_cos = 0.25;
  Matrix6 information = Matrix6::Zero();
  for (const auto& [arm, normal] : contacts) {
    const Vector6 slope = (Vector6() << normal, arm.cross(normal)).finished();
    information.noalias() += slope * slope.transpose();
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
