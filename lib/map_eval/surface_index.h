#pragma once

#include <memory>
#include "sim/scene/scene.h"

namespace slamlab {

/// Finds the nearest of a scene's still surfaces, or of some lines. Any number of threads may
/// search at once.
class SurfaceIndex {
 public:
  struct Nearest {
    double distance_m;
    size_t object;  ///< The index of the scene's object, or of the line.
  };

  /// The surfaces are as rough as rays find them. It refers to `scene`.
  explicit SurfaceIndex(const Scene& scene);
  explicit SurfaceIndex(const std::vector<Polyline>& lines);
  ~SurfaceIndex();

  Nearest nearest(const Vector3& point) const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace slamlab
