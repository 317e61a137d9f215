#pragma once

#include <optional>
#include <unordered_map>
#include <vector>
#include "motion/road/road.h"
#include "scene/tessellation.h"

namespace slamlab {

/// The height of a triangle above or below `point`. Empty when the point is beside it.
std::optional<double> height_on(const Corners& triangle, const Vector3& point);

/// What covers the ground, seen from above.
class Footprint {
 public:
  struct Patch {
    Corners corners;
    LaneUse use;
  };

  void add(const Corners& corners, LaneUse use);
  const std::vector<Patch>& patches() const { return patches_; }

  /// Of several, the first in the order of LaneUse. Patches further above or below than `reach_m`
  /// do not count.
  std::optional<LaneUse> use_at(const Vector3& point, double reach_m = 2.5) const;
  bool is_carriageway(const Vector3& point, double reach_m = 2.5) const {
    return use_at(point, reach_m).value_or(LaneUse::verge) <= LaneUse::shoulder;
  }
  /// Of the highest patch within 2.5 m above or below.
  std::optional<double> height_at(const Vector3& point) const;

 private:
  /// Visits the use and height of each patch within `reach_m` above or below the point.
  template <typename Visit>
  void for_each_patch_at(const Vector3& point, double reach_m, const Visit& visit) const;

  std::vector<Patch> patches_;
  std::unordered_map<uint64_t, std::vector<uint32_t>> cells_;
};

/// Names the square, `size_m` wide, that holds the point.
uint64_t cell_key(double x, double y, double size_m);

}  // namespace slamlab
