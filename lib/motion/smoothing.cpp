#include "motion/smoothing.h"

#include <algorithm>

namespace slamlab {

std::vector<Vector3> smoothed(const std::vector<Vector3>& values, double sigma_samples) {
  const auto last = static_cast<ptrdiff_t>(values.size()) - 1;
  const ptrdiff_t reach = std::min(last, static_cast<ptrdiff_t>(4 * sigma_samples));
  std::vector<double> weights{1};
  double total = 1;
  for (ptrdiff_t k = 1; k <= reach; ++k)
    total += 2 * weights.emplace_back(std::exp(-0.5 * std::pow(k / sigma_samples, 2)));
  // Past an end, the values go on as their image through it.
  const auto at = [&](ptrdiff_t i) -> Vector3 {
    if (i < 0) return 2 * values[0] - values[-i];
    return i > last ? Vector3(2 * values[last] - values[2 * last - i]) : values[i];
  };
  std::vector<Vector3> result(values.size());
  for (ptrdiff_t i = 0; i <= last; ++i) {
    // Summing differences leaves a constant exactly as it is.
    Vector3 shift = Vector3::Zero();
    for (ptrdiff_t k = 1; k <= reach; ++k)
      shift += weights[k] * ((at(i - k) - values[i]) + (at(i + k) - values[i]));
    result[i] = values[i] + shift / total;
  }
  return result;
}

}  // namespace slamlab
