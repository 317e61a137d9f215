#pragma once

#include <string>

#include "core/pose.h"
#include "core/time.h"

namespace slamlab {

/// "t x y z qx qy qz qw\n", with nine decimals.
std::string tum_line(Time stamp, const Pose& pose);

/// The top three rows of the matrix, row by row, and a newline.
std::string kitti_line(const Pose& pose);

}  // namespace slamlab
