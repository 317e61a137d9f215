#include "eval/verdicts/inference.h"

#include <Eigen/Core>
#include <unsupported/Eigen/SpecialFunctions>
#include "core/statistics.h"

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

double student_quantile(double tail, double degrees) {
  return solve([&](double t) { return student_tail(t, degrees); }, tail);
}

SeedSummary SeedSummary::of(const std::vector<double>& values) {
  if (values.size() == 1) return {1, values.front(), values.front(), 0, std::nullopt};
  const Statistics sample = Statistics::of_sample(values);
  const double t = student_quantile(0.025, values.size() - 1.0);
  return {values.size(), sample.mean, sample.median, sample.std,
          t * sample.std / std::sqrt(values.size())};
}

LogRatio LogRatio::paired(std::span<const double> from, std::span<const double> to) {
  std::vector<double> changes = logarithms(to);
  std::ranges::transform(changes, logarithms(from), changes.begin(), std::minus());
  const SeedSummary change = SeedSummary::of(changes);
  return {.mean = change.mean,
          .variance = change.deviation * change.deviation,
          .degrees = changes.size() - 1.0,
          .weight = 1.0 * changes.size(),
          .seeds = changes.size(),
          .least = std::ranges::min(changes),
          .most = std::ranges::max(changes)};
}

LogRatio LogRatio::unpaired(std::span<const double> from, std::span<const double> to) {
  const std::vector<double> later = logarithms(to);
  const SeedSummary a = SeedSummary::of(logarithms(from)), b = SeedSummary::of(later);
  const double degrees = a.count + b.count - 2.0;
  const double squares =
      (a.count - 1.0) * a.deviation * a.deviation + (b.count - 1.0) * b.deviation * b.deviation;
  return {.mean = b.mean - a.mean,
          .variance = squares / std::max(degrees, 1.0),
          .degrees = degrees,
          .weight = 1 / (1.0 / a.count + 1.0 / b.count),
          .seeds = std::min(a.count, b.count),
          .least = std::ranges::min(later) - a.mean,
          .most = std::ranges::max(later) - a.mean};
}

LogRatio LogRatio::inverse() const {
  return {-mean, variance, degrees, weight, seeds, -most, -least};
}

std::optional<double> LogRatio::chance() const {
  if (degrees < 1) return std::nullopt;
  return student_tail(mean / std::sqrt((variance + least_variance) / weight), degrees);
}

bool RiseTest::looks_higher(const LogRatio& ratio) const {
  return ratio.mean > std::log1p(tolerance);
}

bool RiseTest::is_large_on_every_seed(const LogRatio& ratio) const {
  return ratio.least >= std::log(large_factor);
}

bool RiseTest::shows_rise(const LogRatio& ratio) const {
  return looks_higher(ratio) &&
         (is_large_on_every_seed(ratio) || ratio.chance().value_or(1) < max_chance);
}

bool RiseTest::rules_out_doubling(const LogRatio& ratio) const {
  if (ratio.seeds < 2) return std::max(-ratio.least, ratio.most) < std::sqrt(least_variance);
  LogRatio headroom = ratio;
  headroom.mean = std::log(std::max(2.0, 1 + tolerance)) - ratio.mean;
  return headroom.chance().value_or(1) < 0.05;
}

size_t RiseTest::seeds_to_decide(const LogRatio& ratio) const {
  constexpr size_t max_seeds = 10'000;
  // The weight grows in proportion to the seeds, and each adds a degree of freedom.
  LogRatio more = ratio;
  do {
    const size_t added = 1 + more.seeds / 20;
    more.seeds += added;
    more.degrees += added;
    more.weight = ratio.weight * more.seeds / ratio.seeds;
  } while (more.seeds < max_seeds && !shows_rise(more) && !rules_out_doubling(more));
  return more.seeds;
}

void borrow_noise_from_falls(std::span<LogRatio> ratios) {
  // Few degrees give heavy tails, since some comparisons are noisier than others.
  constexpr double most_degrees = 4;
  double squares = 0, falls = 0;
  for (const LogRatio& ratio : ratios) {
    if (ratio.mean > -std::sqrt(least_variance)) continue;
    squares += ratio.mean * ratio.mean * ratio.weight;
    ++falls;
  }
  for (LogRatio& ratio : ratios) {
    if (ratio.degrees >= 1 || falls == 0) continue;
    ratio.variance = squares / falls;
    ratio.degrees = std::min(falls, most_degrees);
  }
}

void moderate_variances(std::span<LogRatio> ratios) {
  std::vector<LogRatio*> noisy;
  std::vector<double> logs;
  double expected_spread = 0;
  for (LogRatio& ratio : ratios) {
    if (ratio.degrees < 1 || ratio.variance < least_variance) continue;
    const double half = ratio.degrees / 2;
    noisy.push_back(&ratio);
    logs.push_back(std::log(ratio.variance) - Eigen::numext::digamma(half) + std::log(half));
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
