#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace slamlab {

// A fixed stride through a scan would pick just a few of its rings. Steps of the golden ratio
// round a circle fall in step with no period.

/// Keeps a share of the things that pass.
class GoldenSieve {
 public:
  explicit GoldenSieve(double share) : share_(share) {}

  bool keeps_next() {
    phase_ += std::numbers::phi;
    phase_ -= phase_ < 2 ? 1 : 2;
    return phase_ < share_;
  }

 private:
  double share_;
  double phase_ = 0;
};

/// All indices below `size`, or `count` of them if there are more.
inline std::vector<size_t> spread_indices(size_t size, size_t count) {
  std::vector<size_t> indices(std::min(size, count));
  for (size_t i = 0; i < indices.size(); ++i)
    indices[i] =
        size <= count ? i : static_cast<size_t>(std::fmod(i * std::numbers::phi, 1) * size);
  return indices;
}

}  // namespace slamlab
