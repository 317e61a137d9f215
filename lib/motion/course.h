#pragma once

#include <cmath>
#include <vector>
#include "core/pose.h"

namespace slamlab {

struct CoursePoint {
  Vector3 position;
  Vector3 left = Vector3::Zero();   ///< Across the surface, where that is banked. Zero for level.
  double max_speed_mps = INFINITY;  ///< On the way to it.
};

/// A way without corners, as closely spaced points. It says nothing of time.
using Course = std::vector<CoursePoint>;

inline double length_of(const Course& course) {
  double length_m = 0;
  for (size_t i = 1; i < course.size(); ++i)
    length_m += (course[i].position - course[i - 1].position).norm();
  return length_m;
}

}  // namespace slamlab
