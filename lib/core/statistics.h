#pragma once

#include <cmath>
#include <vector>

namespace slamlab {

struct Statistics {
  double rmse = 0;
  double mean = 0;
  double median = 0;
  double std = 0;  ///< Of the population: divided by n.
  double min = 0;
  double max = 0;
  double sse = 0;

  /// `values` is not empty.
  static Statistics of(std::vector<double> values);
  /// The same, but with the sample's standard deviation: divided by n - 1.
  static Statistics of_sample(std::vector<double> values);
};

/// The value that has the share `share` of the others below it. `values` is not empty.
double quantile(std::vector<double> values, double share);

/// To the nearest multiple of 1 / `per_unit`, and never to -0.
inline double to_places(double value, double per_unit) {
  return std::round(value * per_unit) / per_unit + 0.0;
}

}  // namespace slamlab
