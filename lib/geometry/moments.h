#pragma once

#include "geometry/pose.h"

namespace slamlab {

/// The eigenvectors of a covariance, from the thinnest to the widest. The first is the normal of
/// the plane (in 2D, the line) that fits best by least squares, and the last the best line's
/// direction.
template <int dimensions>
struct PrincipalAxes {
  Eigen::Matrix<double, dimensions, 1> sigma;
  Eigen::Matrix<double, dimensions, dimensions> axes;

  explicit PrincipalAxes(const Eigen::Matrix<double, dimensions, dimensions>& covariance);
};

/// The count n, mean m and scatter S = sum (p - m)(p - m)' of some points. Two sets merge by
///
///     S = Sa + Sb + na nb / n (mb - ma)(mb - ma)',
///
/// which loses no digits far from the origin.
template <int dimensions>
struct Moments {
  using Vector = Eigen::Matrix<double, dimensions, 1>;
  using Matrix = Eigen::Matrix<double, dimensions, dimensions>;

  double count = 0;
  Vector mean = Vector::Zero();
  Matrix scatter = Matrix::Zero();

  void add(const Vector& point, double weight = 1) {
    const Vector step = point - mean;
    const double share = weight / (count + weight);
    scatter.noalias() += (count * share * step) * step.transpose();
    mean += share * step;
    count += weight;
  }
  void merge(const Moments& other) {
    scatter += other.scatter;
    add(other.mean, other.count);
  }
  PrincipalAxes<dimensions> fit() const { return PrincipalAxes<dimensions>(scatter / count); }
};

}  // namespace slamlab
