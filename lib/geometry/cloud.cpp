#include "geometry/cloud.h"

#include <algorithm>

namespace slamlab {

CropBox bounding_box(const Cloud& cloud) {
  CropBox box{CropBox().high, CropBox().low};
  for (const Point& point : cloud) {
    for (size_t axis = 0; axis < 3; ++axis) {
      box.low[axis] = std::min(box.low[axis], point[axis]);
      box.high[axis] = std::max(box.high[axis], point[axis]);
    }
  }
  return box;
}

Point centroid(const Cloud& cloud) {
  Point mean{};
  for (size_t axis = 0; axis < 3 && !cloud.empty(); ++axis) {
    for (const Point& point : cloud) mean[axis] += point[axis] - cloud[0][axis];
    mean[axis] = cloud[0][axis] + mean[axis] / cloud.size();
  }
  return mean;
}

Cloud crop(Cloud cloud, const CropBox& box) {
  std::erase_if(cloud, [&](const Point& point) {
    const auto is_outside = [&](size_t axis) {
      return point[axis] < box.low[axis] || point[axis] > box.high[axis];
    };
    return is_outside(0) || is_outside(1) || is_outside(2);
  });
  return cloud;
}

}  // namespace slamlab
