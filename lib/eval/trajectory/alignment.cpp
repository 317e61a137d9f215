#include "eval/trajectory/alignment.h"

#include <Eigen/SVD>

#include "core/error.h"

namespace slamlab {
namespace {

/// The sums from which Umeyama's least-squares fit follows; x is the estimate, y the reference.
struct Correlation {
  Vector3 mean_x = Vector3::Zero();
  Vector3 mean_y = Vector3::Zero();
  double variance_x = 0;
  Matrix3 positions = Matrix3::Zero();
  Matrix3 orientations = Matrix3::Zero();

  Correlation(const PosePairs& pairs, size_t count) {
    // Relative to the first pair, so that a body at rest has exactly no variance.
    const Vector3 x0 = pairs.estimate.poses[0].translation();
    const Vector3 y0 = pairs.reference.poses[0].translation();
    for (size_t i = 0; i < count; ++i) {
      mean_x += (pairs.estimate.poses[i].translation() - x0) / count;
      mean_y += (pairs.reference.poses[i].translation() - y0) / count;
    }
    for (size_t i = 0; i < count; ++i) {
      const Vector3 x = pairs.estimate.poses[i].translation() - x0 - mean_x;
      const Vector3 y = pairs.reference.poses[i].translation() - y0 - mean_y;
      variance_x += x.squaredNorm() / count;
      positions += y * x.transpose() / count;
      orientations +=
          pairs.reference.poses[i].linear() * pairs.estimate.poses[i].linear().transpose();
    }
    mean_x += x0;
    mean_y += y0;
  }
};

Vector3 singular_values(const Matrix3& matrix) {
  return Eigen::JacobiSVD<Matrix3>(matrix).singularValues();
}

/// The turn R about `axis` that maximises trace(R' M).
Matrix3 best_turn_about(const Vector3& axis, const Matrix3& m) {
  const Vector3 twist(m(2, 1) - m(1, 2), m(0, 2) - m(2, 0), m(1, 0) - m(0, 1));
  return rotation_exp(std::atan2(axis.dot(twist), m.trace() - axis.dot(m * axis)) * axis);
}

Matrix3 fit_rotation(const Correlation& sums, AlignMode mode, bool use_orientations) {
  if (mode == AlignMode::yaw) {
    const bool moves = sums.positions.topLeftCorner<2, 2>().norm() > 1e-18;
    return best_turn_about(Vector3::UnitZ(), moves ? sums.positions : sums.orientations);
  }
  const Vector3 spread = singular_values(sums.positions);
  if (spread[0] < 1e-18) return nearest_rotation(sums.orientations);
  Matrix3 rotation = nearest_rotation(sums.positions);
  if (spread[1] > 1e-10 * spread[0] || !use_orientations) return rotation;
  Eigen::Index largest = 0;
  sums.positions.colwise().norm().maxCoeff(&largest);
  const Vector3 line = sums.positions.col(largest).normalized();
  return best_turn_about(line, sums.orientations * rotation.transpose()) * rotation;
}

Alignment fit(const PosePairs& pairs, AlignMode mode, size_t count) {
  const Correlation sums(pairs, count);
  Alignment alignment;
  alignment.estimate_is_still = sums.variance_x < 1e-18 && count > 1;
  if (mode == AlignMode::none) return alignment;
  if (mode == AlignMode::origin) {
    alignment.T_reference_estimate = pairs.reference.poses[0] * pairs.estimate.poses[0].inverse();
    if (!pairs.has_orientations())
      alignment.T_reference_estimate = Eigen::Translation3d(pairs.reference.poses[0].translation() -
                                                            pairs.estimate.poses[0].translation());
    return alignment;
  }
  const Matrix3 rotation = fit_rotation(sums, mode, pairs.has_orientations());
  if (mode == AlignMode::sim3 || mode == AlignMode::scale) {
    alignment.scale = (rotation.transpose() * sums.positions).trace() / sums.variance_x;
    if (sums.variance_x < 1e-18 || !(alignment.scale > 1e-15)) {
      throw InputError(
          "{}: never moves within the aligned poses, so no scale can be fitted; use --align se3",
          sums.variance_x < 1e-18 ? pairs.estimate.name : pairs.reference.name);
    }
  }
  if (mode == AlignMode::scale) return alignment;
  const Vector3 spread = singular_values(sums.positions);
  alignment.has_free_roll = mode != AlignMode::yaw && spread[1] < 1e-6 * spread[0];
  alignment.T_reference_estimate =
      make_pose(rotation, sums.mean_y - alignment.scale * rotation * sums.mean_x);
  return alignment;
}

}  // namespace

Matrix3 nearest_rotation(const Matrix3& matrix) {
  const Eigen::JacobiSVD<Matrix3> svd(matrix, Eigen::ComputeFullU | Eigen::ComputeFullV);
  const double handedness = svd.matrixU().determinant() * svd.matrixV().determinant() < 0 ? -1 : 1;
  return svd.matrixU() * Vector3(1, 1, handedness).asDiagonal() * svd.matrixV().transpose();
}

Alignment align(PosePairs& pairs, AlignMode mode, size_t first_n) {
  Alignment alignment = fit(pairs, mode, std::min(first_n, pairs.size()));
  if (mode == AlignMode::none) return alignment;
  for (Pose& pose : pairs.estimate.poses) {
    pose.translation() *= alignment.scale;
    pose = alignment.T_reference_estimate * pose;
  }
  return alignment;
}

// With p about its mean, it minimises the mean of |p_ref - R p_est|^2 + L^2 |R_ref - R R_est|^2.
Pose steadying_correction(const PosePairs& aligned) {
  const Correlation sums(aligned, aligned.size());
  const Vector3 spread_m = singular_values(sums.positions).cwiseSqrt();
  const double lever_m = std::max(1.0, spread_m[0] / 10);
  if (spread_m[1] >= lever_m || !aligned.has_orientations()) return Pose::Identity();
  const Matrix3 rotation =
      nearest_rotation(sums.positions + lever_m * lever_m / aligned.size() * sums.orientations);
  return make_pose(rotation, sums.mean_y - rotation * sums.mean_x);
}

void project(PosePairs& pairs, ProjectionPlane plane) {
  const int normal = std::array{2, 0, 1}[static_cast<size_t>(plane)];
  for (Trajectory* trajectory : {&pairs.reference, &pairs.estimate}) {
    for (Pose& pose : trajectory->poses) {
      pose.translation()[normal] = 0;
      pose.linear() =
          rotation_exp(rpy_from_rotation(pose.linear())[normal] * Vector3::Unit(normal));
    }
  }
}

}  // namespace slamlab
