#pragma once

#include <array>
#include <vector>

namespace slamlab {

/// Whether this build has CGAL.
bool has_optimal_transport();

using PlanePoint = std::array<double, 2>;

/// The curves that explain the points, by de Goes et al. (2011). There are
/// none in a build without CGAL.
std::vector<std::vector<PlanePoint>> transport_curves(const std::vector<PlanePoint>& points);

}  // namespace slamlab
