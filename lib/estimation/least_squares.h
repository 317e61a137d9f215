#pragma once

#include <Eigen/Core>
#include <optional>

namespace slamlab {

/// The step -H⁻¹ g, by Cholesky's factors. Empty unless H is positive definite.
std::optional<Eigen::VectorXd> solve(const Eigen::MatrixXd& H, const Eigen::VectorXd& g);
/// Of a positive definite matrix.
Eigen::MatrixXd inverse_of(const Eigen::MatrixXd& H);

/// For residuals r with Jacobians J and weights W, the step dx that minimises the sum of
/// (r + J dx)' W (r + J dx) solves
///
///     H dx = -g,   H = sum J' W J,   g = sum J' W r.
///
/// H is also the information of the estimate.
template <int size>
struct NormalEquations {
  Eigen::Matrix<double, size, size> H;
  Eigen::Matrix<double, size, 1> g;

  explicit NormalEquations(Eigen::Index count = size)
      : H(decltype(H)::Zero(count, count)), g(decltype(g)::Zero(count)) {}

  /// One residual, which depends on the unknowns from `first` on.
  template <int width>
  void add(const Eigen::Matrix<double, width, 1>& J, double r, double w, Eigen::Index first = 0) {
    H.template block<width, width>(first, first).noalias() += (w * J).lazyProduct(J.transpose());
    g.template segment<width>(first) += w * r * J;
  }
  /// Three residuals whose errors are correlated.
  void add(const Eigen::Matrix<double, 3, size>& J, const Eigen::Vector3d& r,
           const Eigen::Matrix3d& W) {
    const Eigen::Matrix<double, size, 3> weighted = J.transpose().lazyProduct(W);
    H += weighted.lazyProduct(J);
    g += weighted * r;
  }
  /// What is known of the first unknowns: they are now off by `r`, with the information `W`.
  template <int width, typename Weights>
  void add_prior(const Eigen::Matrix<double, width, 1>& r, const Weights& W) {
    const Eigen::Matrix<double, width, width>& dense = W;
    H.template topLeftCorner<width, width>() += dense;
    g.template head<width>() += dense.lazyProduct(r);
  }
};

/// Gauss-Newton's method. `linearise()` gives the NormalEquations at the estimate; `move(dx)` adds
/// a step to it, and returns whether it has converged. The result is the last H, or empty when the
/// residuals left some unknown open.
template <typename Linearise, typename Move>
std::optional<Eigen::MatrixXd> gauss_newton(int max_iterations, Linearise linearise, Move move) {
  for (int iteration = 1;; ++iteration) {
    const auto equations = linearise();
    const std::optional<Eigen::VectorXd> step = solve(equations.H, equations.g);
    if (!step) return std::nullopt;
    if (move(*step) || iteration == max_iterations) return equations.H;
  }
}

}  // namespace slamlab
