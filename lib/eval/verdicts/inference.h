#pragma once

#include <optional>
#include <span>
#include <vector>

namespace slamlab {

/// P(T > t) for Student's distribution.
double student_tail(double t, double degrees);

/// The t for which that is `tail`, which is below a half.
double student_quantile(double tail, double degrees);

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
  size_t seeds = 0;     ///< Of the smaller set.
  double least = 0;     ///< The lowest of any one seed.
  double most = 0;

  static LogRatio paired(std::span<const double> from, std::span<const double> to);
  static LogRatio unpaired(std::span<const double> from, std::span<const double> to);

  LogRatio inverse() const;

  /// How likely noise alone is to give this much or more. Empty when there is no measure of the
  /// noise.
  std::optional<double> chance() const;
};

/// What it takes to call a ratio a rise, and to rule one out.
struct RiseTest {
  double tolerance = 0;      ///< The share by which it may rise.
  double max_chance = 0.05;  ///< Of calling noise a rise.
  double large_factor = 3;   ///< A rise of this much on every seed counts, whatever the noise.

  /// By its mean alone, whatever the noise.
  bool looks_higher(const LogRatio& ratio) const;
  bool is_large_on_every_seed(const LogRatio& ratio) const;
  bool shows_rise(const LogRatio& ratio) const;
  /// With 95 % confidence. One seed can only do so by giving the very same score.
  bool rules_out_doubling(const LogRatio& ratio) const;
  /// How many would do one or the other, if the mean and the noise stay as they are.
  size_t seeds_to_decide(const LogRatio& ratio) const;
};

/// A ratio of one seed has no noise of its own. Noise goes both ways, so the ratios that fell
/// tell how far it can carry the others up. If none fell, they are left without.
void borrow_noise_from_falls(std::span<LogRatio> ratios);

/// Draws the variances towards each other as far as they seem to be alike (Smyth 2004). With few
/// seeds and many comparisons, that finds far more true changes.
void moderate_variances(std::span<LogRatio> ratios);

/// Fisher's exact test: how likely the second set is to have this many failures or more, if both
/// fail alike.
double excess_failure_chance(size_t failures_a, size_t runs_a, size_t failures_b, size_t runs_b);

}  // namespace slamlab
