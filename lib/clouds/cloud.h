#pragma once

#include <cmath>
#include <vector>

#include "formats/points.h"

namespace slamlab {

using Cloud = std::vector<Point>;

/// Axis-aligned, with its faces included. The default holds everything.
struct CropBox {
  Point low{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};
  Point high{HUGE_VAL, HUGE_VAL, HUGE_VAL};
};

CropBox bounding_box(const Cloud& cloud);
Point centroid(const Cloud& cloud);
Cloud crop(Cloud cloud, const CropBox& box);

}  // namespace slamlab
