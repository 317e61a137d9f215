#pragma once

#include <optional>
#include <span>
#include <vector>

namespace slamlab {

/// P(T > t) for Student's distribution.
double student_tail(double t, double degrees);

/// A score over seeds.
struct SeedSummary {
  size_t count = 0;
  double mean = 0;
  double median = 0;
  double deviation = 0;  ///< Of the sample.
  std::optional<double>
      margin;  ///< Half the width of the mean's 95 % interval. It takes two seeds.

  /// `values` is not empty.
  static SeedSummary of(const std::vector<double>& values);
};

/// An estimate of the logarithm of a ratio between two sets of runs. Errors scale rather than add,
/// and a logarithm tames their long tail.
struct LogRatio {
  double mean = 0;
  double variance = 0;  ///< Of one observation.
  double degrees = 0;   ///< Of freedom of that.
  double weight = 0;    ///< The variance of `mean` is the variance over this.

  static LogRatio paired(std::span<const double> from, std::span<const double> to);
  static LogRatio unpaired(std::span<const double> from, std::span<const double> to);

  /// How likely noise alone is to give this much or more. Empty when there is no measure of the
  /// noise.
  std::optional<double> chance() const;
};

/// Draws the variances towards each other as far as they seem to be alike (Smyth 2004). With few
/// seeds and many comparisons, that finds far more true changes.
void moderate_variances(std::span<LogRatio*> ratios);

/// Fisher's exact test: how likely the second set is to have this many failures or more, if both
/// fail alike.
double excess_failure_chance(size_t failures_a, size_t runs_a, size_t failures_b, size_t runs_b);

}  // namespace slamlab
