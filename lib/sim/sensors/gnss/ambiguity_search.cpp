#include "sim/sensors/gnss/ambiguity_search.h"

#include <Eigen/LU>

namespace slamlab {

namespace {

constexpr size_t fewest_to_fix = 5;
/// What a receiver allows a phase for multipath, beside its noise.
constexpr double allowance_m = 0.005;

double strength_of(const PhasePair& pair) {
  return pair.track->observation.signals[0].strength_dbhz;
}

/// The double differences against the first satellite, as a position's error x explains them.
class DoubleDifferences {
 public:
  explicit DoubleDifferences(const std::vector<PhasePair>& phases) : phases_(phases) {}

  Vector3 row(size_t i) const {
    return phases_[0].track->direction_enu - phases_[i].track->direction_enu;
  }
  double error_m(size_t i, size_t band) const {
    return phases_[i].errors_m[band].value - phases_[0].errors_m[band].value;
  }
  /// The whole cycles that x calls for; the true ones are zero.
  double cycles(size_t i, size_t band, const Vector3& x) const {
    return std::round((row(i).dot(x) - error_m(i, band)) / gps_wavelengths_m[band]);
  }
  double weight(size_t i, size_t band) const {
    return 1 / (phases_[i].errors_m[band].variance + phases_[0].errors_m[band].variance +
                2 * allowance_m * allowance_m);
  }
  double residual_m(size_t i, size_t band, const Vector3& x) const {
    return error_m(i, band) + cycles(i, band, x) * gps_wavelengths_m[band] - row(i).dot(x);
  }
  double chi2(size_t i, const Vector3& x) const {
    return weight(i, 0) * std::pow(residual_m(i, 0, x), 2) +
           weight(i, 1) * std::pow(residual_m(i, 1, x), 2);
  }
  double chi2(const Vector3& x) const {
    double sum = 0;
    for (size_t i = 1; i < phases_.size(); ++i) sum += chi2(i, x);
    return sum;
  }

  /// The least-squares position with the cycles that x calls for.
  Vector3 refined(const Vector3& x) const {
    Matrix3 normal = Matrix3::Zero();
    Vector3 pull = Vector3::Zero();
    for (size_t i = 1; i < phases_.size(); ++i) {
      for (const size_t band : {0, 1}) {
        normal += weight(i, band) * row(i) * row(i).transpose();
        pull += weight(i, band) * residual_m(i, band, x) * row(i);
      }
    }
    return x + normal.inverse() * pull;
  }

 private:
  const std::vector<PhasePair>& phases_;
};

/// The three that span the largest volume with the first.
std::array<size_t, 3> widest_three(const DoubleDifferences& d, size_t count) {
  std::array<size_t, 3> widest{1, 2, 3};
  double largest = 0;
  for (size_t a = 1; a < count; ++a) {
    for (size_t b = a + 1; b < count; ++b) {
      for (size_t c = b + 1; c < count; ++c) {
        const double volume = std::abs(d.row(a).cross(d.row(b)).dot(d.row(c)));
        if (volume > largest) widest = {a, b, c};
        largest = std::max(largest, volume);
      }
    }
  }
  return widest;
}

}  // namespace

std::optional<IntegerFix> fix_near(std::vector<PhasePair> phases, const Vector3& position_m) {
  constexpr double max_chi2_of_2 = 14;  // Noise passes it once in a thousand times.
  std::ranges::stable_sort(phases, std::greater(), strength_of);
  while (phases.size() >= fewest_to_fix) {
    const DoubleDifferences d(phases);
    const Vector3 x = d.refined(position_m);
    size_t worst = 1;
    bool fits = true;
    for (size_t i = 1; i < phases.size(); ++i) {
      fits &= d.chi2(i, x) < max_chi2_of_2;
      if (d.chi2(i, position_m) > d.chi2(worst, position_m)) worst = i;
    }
    if (!fits) {
      phases.erase(phases.begin() + static_cast<std::ptrdiff_t>(worst));
      continue;
    }
    Ranges ranges;
    for (size_t i = 0; i < phases.size(); ++i)
      ranges.emplace_back(
          phases[i].track,
          phases[i].errors_m[0] + RangeError{d.cycles(i, 0, x) * gps_wavelengths_m[0]});
    const bool is_wrong = std::ranges::any_of(ranges, [&](const auto& range) {
      return std::abs(range.second.value - ranges[0].second.value) > gps_wavelengths_m[0] / 2;
    });
    if (const auto solution = solve_ranges(ranges, fewest_to_fix))
      return IntegerFix{*solution, is_wrong};
    break;
  }
  return std::nullopt;
}

std::optional<IntegerFix> search_ambiguities(std::vector<PhasePair> phases,
                                             const FixError& floating) {
  constexpr int reach_cycles = 4;
  constexpr double min_ratio = 3, max_sigma_m = 1.5, same_m = 0.03;
  if (phases.size() < fewest_to_fix || floating.covariance.trace() > max_sigma_m * max_sigma_m)
    return std::nullopt;
  std::ranges::stable_sort(phases, std::greater(), strength_of);
  const DoubleDifferences d(phases);
  Matrix3 rows;
  Vector3 nearest_m;
  for (int k = 0; const size_t i : widest_three(d, phases.size())) {
    rows.row(k) = d.row(i);
    nearest_m[k++] = d.error_m(i, 0) + d.cycles(i, 0, floating.value) * gps_wavelengths_m[0];
  }
  const Matrix3 to_position = rows.inverse(),
                information =
                    (floating.covariance + same_m * same_m * Matrix3::Identity()).inverse();
  std::vector<std::pair<double, Vector3>> candidates;
  for (int a = -reach_cycles; a <= reach_cycles; ++a) {
    for (int b = -reach_cycles; b <= reach_cycles; ++b) {
      for (int c = -reach_cycles; c <= reach_cycles; ++c) {
        const Vector3 x =
            d.refined(to_position * (nearest_m + gps_wavelengths_m[0] * Vector3(a, b, c)));
        if (x.allFinite())
          candidates.emplace_back(
              d.chi2(x) + (x - floating.value).dot(information * (x - floating.value)), x);
      }
    }
  }
  if (candidates.empty()) return std::nullopt;
  const auto best =
      std::ranges::min_element(candidates, {}, [](const auto& each) { return each.first; });
  const bool has_rival = std::ranges::any_of(candidates, [&](const auto& each) {
    return each.first < min_ratio * best->first && (each.second - best->second).norm() > same_m;
  });
  return has_rival ? std::nullopt : fix_near(phases, best->second);
}

}  // namespace slamlab
