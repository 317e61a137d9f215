#include "metrics/time_offset.h"

#include <algorithm>
#include <numeric>

#include "core/error.h"

namespace slamlab {
namespace {

struct Window {
  Time begin;
  Time end;
  std::array<double, 2> motion;
};

/// The distance and the angle.
std::array<double, 2> motion_between(const Pose& from, const Pose& to) {
  return {(to.translation() - from.translation()).norm(),
          rotation_angle_rad(from.linear().transpose() * to.linear())};
}

/// Between the estimate's own poses, about half a second apart.
std::vector<Window> windows_of(const Trajectory& estimate) {
  std::vector<Window> windows;
  for (size_t i = 0; i < estimate.size(); i += 1 + estimate.size() / 600) {
    const auto end = std::ranges::lower_bound(estimate.stamps,
                                              estimate.stamps[i] + std::chrono::milliseconds(500));
    if (end == estimate.stamps.end()) break;
    windows.push_back(
        {estimate.stamps[i], *end,
         motion_between(estimate.poses[i], estimate.poses[end - estimate.stamps.begin()])});
  }
  return windows;
}

/// log(1 - r²) for the correlation r, so the cleaner of two signals counts for more. Zero when
/// either hardly varies.
double unexplained(const std::vector<double>& a, const std::vector<double>& b) {
  const double mean_a = std::reduce(a.begin(), a.end()) / a.size();
  const double mean_b = std::reduce(b.begin(), b.end()) / b.size();
  double aa = 0, ab = 0, bb = 0;
  for (size_t i = 0; i < a.size(); ++i) {
    aa += (a[i] - mean_a) * (a[i] - mean_a) / a.size();
    ab += (a[i] - mean_a) * (b[i] - mean_b) / a.size();
    bb += (b[i] - mean_b) * (b[i] - mean_b) / a.size();
  }
  const bool varies = std::sqrt(aa) > 1e-3 * mean_a + 1e-7 && std::sqrt(bb) > 1e-3 * mean_b + 1e-7;
  return varies && ab > 0 ? std::log(1 - ab * ab / (aa * bb) + 1e-12) : 0;
}

/// Lower is better. It is weighted by the share of the windows that the reference covers.
double mismatch(const Trajectory& reference, const std::vector<Window>& windows, Duration offset) {
  std::array<std::vector<double>, 2> ours, theirs;
  for (const Window& window : windows) {
    const std::optional<Pose> from =
        reference.pose_at(window.begin + offset, std::chrono::seconds(2));
    const std::optional<Pose> to = reference.pose_at(window.end + offset, std::chrono::seconds(2));
    if (!from || !to) continue;
    const std::array<double, 2> motion = motion_between(*from, *to);
    for (size_t signal = 0; signal < 2; ++signal) {
      ours[signal].push_back(window.motion[signal]);
      theirs[signal].push_back(motion[signal]);
    }
  }
  if (ours[0].size() < 10) return 0;
  const double share = std::min(1.0, 2.0 * ours[0].size() / windows.size());
  return share * (unexplained(ours[0], theirs[0]) + unexplained(ours[1], theirs[1]));
}

}  // namespace

Duration estimate_time_offset(const Trajectory& reference, const Trajectory& estimate,
                              Duration guess, Duration reach) {
  const std::vector<Window> windows = windows_of(estimate);
  Duration best = guess;
  double least = mismatch(reference, windows, guess);
  Duration step = std::max<Duration>(std::chrono::milliseconds(40), reach / 2000);
  for (Duration span = reach; step > std::chrono::microseconds(1); span = step, step /= 5) {
    const Duration centre = best;
    for (int64_t i = -span / step; i <= span / step; ++i) {
      if (const double cost = mismatch(reference, windows, centre + i * step); cost < least) {
        least = cost;
        best = centre + i * step;
      }
    }
  }
  if (least > -0.3 || std::chrono::abs(best - guess) >= reach) {
    throw InputError(
        "cannot estimate a time offset: within {:g} s of {} s, no offset makes the changes in "
        "speed and turn "
        "rate of {} match those of {}. Try a larger --max-offset, or give a rough --offset",
        to_seconds(reach), format_seconds(guess), estimate.name, reference.name);
  }
  return best;
}

}  // namespace slamlab
