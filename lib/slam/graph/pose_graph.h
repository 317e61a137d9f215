#pragma once

#include <vector>
#include "core/pose.h"

namespace slamlab {

/// Of a translation and then a rotation vector.
using Matrix6 = Eigen::Matrix<double, 6, 6>;

Matrix6 information_of(double position_sigma_m, double rotation_sigma_rad);

struct Constraint {
  size_t from;
  size_t to;
  Pose T_from_to;
  Matrix6 information;        ///< Of the error in the frame `to`.
  bool may_be_wrong = false;  ///< Its pull is limited, as a loop closure's must be.
};

struct GraphSolution {
  double initial_chi2;
  double final_chi2;
  size_t iterations;
  bool has_converged;
};

struct PoseGraph {
  bool is_planar = false;  ///< Then only x, y and yaw are solved for, which is faster.
  std::vector<Pose> poses;
  std::vector<Constraint> constraints;

  /// Where `to` is, as seen from where the constraint puts it.
  Pose error_of(const Constraint& constraint) const {
    return (poses[constraint.from] * constraint.T_from_to).inverse() * poses[constraint.to];
  }

  /// The first pose stays where it is.
  GraphSolution optimise(int max_iterations = 50);
};

}  // namespace slamlab
