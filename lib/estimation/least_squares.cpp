#include "estimation/least_squares.h"

#include <Eigen/Cholesky>

namespace slamlab {

std::optional<Eigen::VectorXd> solve(const Eigen::MatrixXd& H, const Eigen::VectorXd& g) {
  const Eigen::LLT<Eigen::MatrixXd> factors(H);
  if (factors.info() != Eigen::Success) return std::nullopt;
  return -factors.solve(g);
}

Eigen::MatrixXd inverse_of(const Eigen::MatrixXd& H) {
  return H.llt().solve(Eigen::MatrixXd::Identity(H.rows(), H.cols()));
}

}  // namespace slamlab
