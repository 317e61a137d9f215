#pragma once

#include <filesystem>
#include <map>
#include <vector>
#include "geometry/pose.h"

namespace slamlab {

struct G2oEdge {
  int64_t from;
  int64_t to;
  Pose T_from_to;
  /// Of the translation and the rotation vector. In a plane, three rows and columns are zero.
  Eigen::Matrix<double, 6, 6> information;
};

struct G2oGraph {
  std::map<int64_t, Pose> vertices;
  std::vector<G2oEdge> edges;
  bool is_planar = true;
};

/// SE2 and SE3:QUAT. A vertex that the file does not place is placed by its first edge.
G2oGraph read_g2o(const std::filesystem::path& file);

}  // namespace slamlab
