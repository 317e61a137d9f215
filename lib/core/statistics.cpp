#include "core/statistics.h"

#include <algorithm>
#include <cmath>

namespace slamlab {

Statistics Statistics::of(std::vector<double> values) {
  const auto count = static_cast<double>(values.size());
  Statistics result;
  result.min = result.max = values.at(0);
  for (const double value : values) {
    result.mean += value;
    result.sse += value * value;
    result.min = std::min(result.min, value);
    result.max = std::max(result.max, value);
  }
  result.mean /= count;
  result.rmse = std::sqrt(result.sse / count);
  for (const double value : values) result.std += (value - result.mean) * (value - result.mean);
  result.std = std::sqrt(result.std / count);

  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  result.median =
      values.size() % 2 == 1 ? *middle : (*middle + *std::max_element(values.begin(), middle)) / 2;
  return result;
}

Statistics Statistics::of_sample(std::vector<double> values) {
  const auto count = static_cast<double>(values.size());
  Statistics result = of(std::move(values));
  if (count > 1) result.std *= std::sqrt(count / (count - 1));
  return result;
}

double quantile(std::vector<double> values, double share) {
  const auto place = values.begin() + std::min(static_cast<ptrdiff_t>(share * values.size()),
                                               std::ssize(values) - 1);
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

}  // namespace slamlab
