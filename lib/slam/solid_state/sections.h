#pragma once

#include <span>

#include "slam/scan.h"
#include "slam/solid_state/config.h"

namespace slamlab {

/// LOAM's measure at `middle`, over `reach` neighbours on each side, which have to exist.
double curvature_at(std::span<const Vector3> line, size_t middle, size_t reach);

/// The upright slices of the 3D LiDAR's field of view, from its right to its left.
class Sections {
 public:
  /// `ring` is a 2D scan in its own order, in the 3D LiDAR's frame. The sections with its smoothest
  /// points are for planes, and the rest for corners. One that it does not reach is for planes.
  Sections(std::span<const Vector3> ring, const SolidStateConfig& config);

  size_t count() const { return is_for_corners_.size(); }
  /// Empty outside the field of view.
  std::optional<size_t> index_of(const Vector3& point) const;
  bool is_for_corners(size_t section) const { return is_for_corners_[section]; }

 private:
  double fov_rad_;
  std::vector<bool> is_for_corners_;
};

}  // namespace slamlab
