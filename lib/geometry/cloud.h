#pragma once

#include <array>
#include <cmath>
#include <map>
#include <string>
#include <vector>

namespace slamlab {

/// In double precision, so that map coordinates lose nothing.
using Point = std::array<double, 3>;
using Cloud = std::vector<Point>;
/// Further values of each point, by their lower-case names. A reader fills those that its file has.
using PointValues = std::map<std::string, std::vector<double>>;

/// Axis-aligned, with its faces included. The default holds everything.
struct CropBox {
  Point low{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  Point high{HUGE_VAL, HUGE_VAL, HUGE_VAL};
};

CropBox bounding_box(const Cloud& cloud);
Point centroid(const Cloud& cloud);
Cloud crop(Cloud cloud, const CropBox& box);

}  // namespace slamlab
