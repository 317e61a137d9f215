#include "sim/motion/unevenness.h"

#include <numeric>

#include "core/angles.h"
#include "core/fast_math.h"
#include "core/lanes.h"
#include "core/random.h"

namespace slamlab {
namespace {

constexpr double reference_cycles_per_m = 0.1;
constexpr int waves_per_octave = 24;
constexpr double longest_wave_m = 160;

SLAMLAB_VECTORISED float sum_waves(const double* per_x, const double* per_y, const double* phase,
                                   const float* amplitude, size_t count, double x,
                                   double y) noexcept {
  constexpr double shift = 0x1.8p52;  // Adding it rounds to a whole number.
  Lanes<float> sums{};
  for (size_t first = 0; first < count; first += lane_count) {
    SLAMLAB_INDEPENDENT
    for (size_t i = 0; i < lane_count; ++i) {
      const double turns = per_x[first + i] * x + per_y[first + i] * y + phase[first + i];
      const auto fraction = static_cast<float>(turns - ((turns + shift) - shift));
      sums[i] += amplitude[first + i] * fast_cos_sin(fraction).sin;
    }
  }
  return std::accumulate(sums.begin(), sums.end(), 0.F);
}

}  // namespace

// A wave of k cycles a metre shows n = k |cos a| along a line at the angle a. Over all directions,
// a variance of C k^-2 dk thus gives G(n) = C E|cos a| n^-2, and E|cos a| = 2 / pi.
Unevenness::Unevenness(double roughness_m3, double shortest_m, double longest_m) {
  const double strength = pi / 2 * roughness_m3 * std::pow(reference_cycles_per_m, 2);
  const double ratio = std::exp2(1.0 / waves_per_octave);
  const double golden_angle = pi * (3 - std::sqrt(5));
  Dice dice(0, "unevenness");
  for (int wave = 0;; ++wave) {
    const double low = std::pow(ratio, wave) / longest_wave_m, high = low * ratio;
    const double cycles_per_m = dice.uniform(low, high), phase_turns = dice.uniform();
    if (cycles_per_m * shortest_m > 1) break;
    if (cycles_per_m * longest_m <= 1) continue;
    cycles_per_x_.push_back(cycles_per_m * std::cos(golden_angle * wave));
    cycles_per_y_.push_back(cycles_per_m * std::sin(golden_angle * wave));
    phase_turns_.push_back(phase_turns);
    amplitudes_m_.push_back(static_cast<float>(std::sqrt(2 * strength * (1 / low - 1 / high))));
  }
  const size_t padded = (amplitudes_m_.size() + lane_count - 1) / lane_count * lane_count;
  for (auto* member : {&cycles_per_x_, &cycles_per_y_, &phase_turns_}) member->resize(padded);
  amplitudes_m_.resize(padded);
}

double Unevenness::height_at(double x, double y) const {
  return sum_waves(cycles_per_x_.data(), cycles_per_y_.data(), phase_turns_.data(),
                   amplitudes_m_.data(), amplitudes_m_.size(), x, y);
}

double Unevenness::rms_m() const {
  return std::sqrt(
      std::inner_product(amplitudes_m_.begin(), amplitudes_m_.end(), amplitudes_m_.begin(), 0.0) /
      2);
}

}  // namespace slamlab
