#pragma once

#include <Eigen/Core>

namespace slamlab {

/// In a tunnel or corridor, the noise in surfaces' normals seems to say where along it the sensor
/// is. This finds the directions of motion that too few surfaces truly face.
///
/// Each column of `slopes` is how one point's distance changes with the pose: its normal, and then
/// its lever. The result is the matrix that removes those directions from such a column, and is the
/// identity when there are none.
Eigen::MatrixXd observable_part(const Eigen::MatrixXd& slopes, int translations, double min_points);

}  // namespace slamlab
