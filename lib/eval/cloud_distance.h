#pragma once

#include <vector>

#include "geometry/cloud.h"

namespace slamlab {

/// Each point's distance to the nearest point of the other cloud.
struct CloudDistances {
  std::vector<double> a_to_b_m;
  std::vector<double> b_to_a_m;
};

/// Neither cloud is empty.
CloudDistances cloud_distances(const Cloud& a, const Cloud& b);

/// How well a, the estimate, matches b, the reference.
struct ThresholdScore {
  double precision;     ///< The share of a within the threshold of b.
  double completeness;  ///< The share of b within the threshold of a.
  double f_score;
};

ThresholdScore score_at(const CloudDistances& distances, double threshold_m);

}  // namespace slamlab
