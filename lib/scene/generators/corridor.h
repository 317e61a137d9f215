#pragma once

#include <functional>
#include <unordered_map>
#include <vector>

#include "core/pose.h"

namespace slamlab {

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
