#include "geometry/moments.h"

#include <Eigen/Eigenvalues>

namespace slamlab {

template <int dimensions>
PrincipalAxes<dimensions>::PrincipalAxes(
    const Eigen::Matrix<double, dimensions, dimensions>& covariance) {
  Eigen::SelfAdjointEigenSolver<decltype(axes)> solver;
  solver.computeDirect(covariance);
  sigma = solver.eigenvalues().cwiseMax(0).cwiseSqrt();
  axes = solver.eigenvectors();
}

template struct PrincipalAxes<2>;
template struct PrincipalAxes<3>;

}  // namespace slamlab
