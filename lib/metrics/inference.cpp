#include "metrics/inference.h"

#include <Eigen/Core>
#include <unsupported/Eigen/SpecialFunctions>
#include "metrics/statistics.h"

namespace slamlab {

namespace {

/// Differences in rounding are no noise.
constexpr double least_variance = 1e-14;

/// Where `falling` comes down to `target`, between 1e-3 and 1e6.
template <typename Function>
double solve(const Function& falling, double target) {
  double low = 1e-3, high = 1e6;
  for (int i = 0; i < 45; ++i)
    (falling(std::sqrt(low * high)) > target ? low : high) = std::sqrt(low * high);
  return low;
}

std::vector<double> logarithms(std::span<const double> values) {
  // Scores below a millionth are all as good as zero.
  std::vector<double> logs;
  for (const double value : values) logs.push_back(std::log(std::max(value, 0.0) + 1e-6));
  return logs;
}

double trigamma(double x) {
  return Eigen::numext::polygamma(1.0, x);
}

}  // namespace

double student_tail(double t, double degrees) {
  const double both = Eigen::numext::betainc(degrees / 2, 0.5, degrees / (degrees + t * t));
  return t > 0 ? both / 2 : 1 - both / 2;
}

SeedSummary SeedSummary::of(const std::vector<double>& values) {
  if (values.size() == 1) return {1, values.front(), values.front(), 0, std::nullopt};
  const Statistics sample = Statistics::of_sample(values);
  const double t = solve([&](double x) { return student_tail(x, values.size() - 1.0); }, 0.025);
  return {values.size(), sample.mean, sample.median, sample.std,
          t * sample.std / std::sqrt(values.size())};
}

LogRatio LogRatio::paired(std::span<const double> from, std::span<const double> to) {
  std::vector<double> changes = logarithms(to);
  std::ranges::transform(changes, logarithms(from), changes.begin(), std::minus());
  const SeedSummary change = SeedSummary::of(changes);
  return {change.mean, change.deviation * change.deviation, changes.size() - 1.0,
          1.0 * changes.size()};
}

LogRatio LogRatio::unpaired(std::span<const double> from, std::span<const double> to) {
  const SeedSummary a = SeedSummary::of(logarithms(from)), b = SeedSummary::of(logarithms(to));
  const double degrees = a.count + b.count - 2.0;
  const double squares =
      (a.count - 1.0) * a.deviation * a.deviation + (b.count - 1.0) * b.deviation * b.deviation;
  return {b.mean - a.mean, squares / std::max(degrees, 1.0), degrees,
          1 / (1.0 / a.count + 1.0 / b.count)};
}

std::optional<double> LogRatio::chance() const {
  if (degrees < 1) return std::nullopt;
  return student_tail(mean / std::sqrt((variance + least_variance) / weight), degrees);
}

void moderate_variances(std::span<LogRatio*> ratios) {
  std::vector<LogRatio*> noisy;
  std::vector<double> logs;
  double expected_spread = 0;
  for (LogRatio* ratio : ratios) {
    if (ratio->degrees < 1 || ratio->variance < least_variance) continue;
    const double half = ratio->degrees / 2;
    noisy.push_back(ratio);
    logs.push_back(std::log(ratio->variance) - Eigen::numext::digamma(half) + std::log(half));
    expected_spread += trigamma(half);
  }
  if (noisy.size() < 4) return;
  const Statistics sample = Statistics::of_sample(logs);
  // A few comparisons can look alike by chance, so what they teach each other is limited.
  const double most_degrees = std::min(40.0, 2.0 * noisy.size());
  const double prior_degrees = std::min(
      most_degrees, 2 * solve(trigamma, sample.std * sample.std - expected_spread / noisy.size()));
  const double prior_variance = std::exp(sample.mean + Eigen::numext::digamma(prior_degrees / 2) -
                                         std::log(prior_degrees / 2));
  for (LogRatio* ratio : noisy) {
    ratio->variance = (prior_degrees * prior_variance + ratio->degrees * ratio->variance) /
                      (prior_degrees + ratio->degrees);
    ratio->degrees += prior_degrees;
  }
}

double excess_failure_chance(size_t failures_a, size_t runs_a, size_t failures_b, size_t runs_b) {
  const auto log_ways = [](double n, double k) {
    return std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1);
  };
  const size_t failures = failures_a + failures_b;
  double chance = 0;
  for (size_t k = failures_b; k <= std::min(failures, runs_b); ++k)
    chance += std::exp(log_ways(runs_b, k) + log_ways(runs_a, failures - k) -
                       log_ways(runs_a + runs_b, failures));
  return chance;
}

}  // namespace slamlab
