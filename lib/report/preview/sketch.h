#pragma once

#include <vector>

#include "sim/scene/scene.h"

namespace slamlab {

struct SketchTriangle {
  Corners corners;
  uint32_t label_class;
};

/// The still triangles that touch `region`. If there are more than `budget`, corners are merged on
/// an ever coarser grid until there are not.
std::vector<SketchTriangle> sketch_scene(const Scene& scene, const Eigen::AlignedBox3d& region,
                                         size_t budget);

}  // namespace slamlab
