#pragma once

#include <functional>
#include <optional>
#include <unordered_map>
#include <vector>
#include "geometry/ground.h"
#include "geometry/pose.h"
#include "io/road/road.h"
#include "sim/scene/scene.h"

namespace slamlab {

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

class Motion;

/// The surroundings of some paths, up to `reach_m` from them as seen from above.
class Corridor {
 public:
  explicit Corridor(double reach_m) : reach_m_(reach_m) {}

  void add(const Motion& path);

  /// Whether a place on a path is within reach of `point`, and passes the test if there is one.
  bool reaches(const Vector3& point, const std::function<bool(const Vector3&)>& test = {}) const;

  /// Places on the paths, about a thirtieth of the reach apart.
  const std::vector<Vector3>& places() const { return places_; }

 private:
  double reach_m_;
  std::vector<Vector3> places_;
  std::unordered_multimap<uint64_t, size_t> cells_;
};

}  // namespace slamlab
