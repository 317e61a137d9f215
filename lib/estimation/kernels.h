#pragma once

#include <algorithm>
#include <cmath>

namespace slamlab {

// Robust kernels, as the weights w(r) = rho'(r) / r of iteratively reweighted least squares. Each
// is 1 at r = 0, and with u = r / scale falls as stated.

/// 1 / (1 + u²)². Far residuals hardly pull, which suits false matches.
inline double geman_mcclure(double r, double scale) {
  return 1 / std::pow(1 + std::pow(r / scale, 2), 2);
}

/// 1 / (1 + u²). The pull fades slowly, so a surprise that lasts is still followed.
inline double cauchy(double r, double scale) {
  return 1 / (1 + std::pow(r / scale, 2));
}

/// min(1, 1 / |u|). The pull is limited, and never fades.
inline double huber(double r, double scale) {
  return scale / std::max(scale, std::abs(r));
}

/// (1 - u²)² within the scale, and 0 beyond.
inline double tukey(double r, double scale) {
  return std::pow(std::max(0.0, 1 - std::pow(r / scale, 2)), 2);
}

/// Graduated non-convexity: a kernel's scale starts wide enough for a poor guess, and halves
/// whenever the fit has settled within it.
struct ShrinkingScale {
  double scale_m;
  double final_m;

  bool has_converged(double step_m, double tolerance_m) {
    constexpr double settled_share = 0.1;
    if (scale_m == final_m && step_m < tolerance_m) return true;
    if (step_m < settled_share * scale_m) scale_m = std::max(final_m, scale_m / 2);
    return false;
  }
};

}  // namespace slamlab
