#include "eval/trajectory/comparison.h"

#include <algorithm>

#include <numeric>
#include "core/angles.h"
#include "core/error.h"
#include "core/log.h"
#include "io/trajectory/records.h"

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

/// The constant to add to the estimate's stamps, within `reach` of `guess`. It compares how far and
/// how much each trajectory moves in short windows, which depends on no frame, scale or drift.
/// Throws InputError when the motion is too steady to tell.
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

void crop_in_time(Trajectory& reference, Time start, Time end) {
  if (start == Time::min() && end == Time::max()) return;
  if (!reference.has_time())
    throw InputError("{}: has no times to crop by; give them with --ref-times", reference.name);
  std::vector<size_t> kept;
  for (size_t i = 0; i < reference.size(); ++i) {
    if (reference.stamps[i] >= start && reference.stamps[i] <= end) kept.push_back(i);
  }
  if (kept.empty()) {
    throw InputError(
        "{}: runs from {} s to {} s, and has no pose between --t-start and --t-end; write +S for S "
        "seconds after its start",
        reference.name, format_seconds(reference.stamps.front()),
        format_seconds(reference.stamps.back()));
  }
  reference = reference.select(kept);
}

bool never_rotates(const Trajectory& trajectory, double tolerance) {
  return std::ranges::all_of(trajectory.poses,
                             [&](const Pose& pose) { return pose.linear().isIdentity(tolerance); });
}

Duration find_offset(const Trajectory& reference, const Trajectory& estimate, Duration guess,
                     Duration reach) {
  if (!reference.has_time() || !estimate.has_time())
    throw InputError("a time offset needs times in both trajectories");
  const bool overlap = estimate.stamps.front() + guess <= reference.stamps.back() + reach &&
                       estimate.stamps.back() + guess + reach >= reference.stamps.front();
  return estimate_time_offset(reference, estimate,
                              overlap ? guess : reference.stamps.front() - estimate.stamps.front(),
                              reach);
}

/// The error of aligned positions, as the angle by which it could have turned the alignment.
double misfit_rad(const PosePairs& pairs) {
  Vector3 centre = Vector3::Zero();
  for (const Pose& pose : pairs.reference.poses) centre += pose.translation() / pairs.size();
  double errors_m2 = 0, radii_m2 = 0;
  for (size_t i = 0; i < pairs.size(); ++i) {
    const Vector3 position = pairs.reference.poses[i].translation();
    errors_m2 += (pairs.estimate.poses[i].translation() - position).squaredNorm();
    radii_m2 += (position - centre).squaredNorm();
  }
  return std::sqrt(errors_m2 / radii_m2);
}

/// The root of the mean squared distance from the positions' centre.
double spread_m(const Trajectory& trajectory) {
  const Vector3 first = trajectory.poses.front().translation();
  Vector3 sum = Vector3::Zero();
  double squares = 0;
  for (const Pose& pose : trajectory.poses) {
    sum += pose.translation() - first;
    squares += (pose.translation() - first).squaredNorm();
  }
  return std::sqrt(
      std::max(0.0, squares / trajectory.size() - (sum / trajectory.size()).squaredNorm()));
}

void warn_of_other_scale(const PosePairs& pairs) {
  constexpr double below_feet = 2.5, like_degrees = 2e4, moves_m = 0.1;
  const double reference_m = spread_m(pairs.reference), estimate_m = spread_m(pairs.estimate);
  const double larger_m = std::max(reference_m, estimate_m),
               smaller_m = std::min(reference_m, estimate_m);
  if (smaller_m < 1e-9 || larger_m < moves_m || larger_m < below_feet * smaller_m) return;
  log::warn("the two paths differ greatly in scale: {} is {:.4g} times as large as the other. {}",
            (reference_m > estimate_m ? pairs.reference : pairs.estimate).name,
            larger_m / smaller_m,
            larger_m > like_degrees * smaller_m
                ? "If that is in degrees, give it a header such as t,lat,lon,height"
                : "State a unit in a header such as t,x_mm,y_mm,z_mm, or fit the scale with "
                  "--align sim3");
}

/// Positions that fit while the orientations differ by a constant are two frames of one body.
void warn_of_other_body_frame(const PosePairs& all) {
  if (!all.has_orientations()) return;
  std::vector<size_t> some;
  for (size_t i = 0; i < all.size(); i += 1 + all.size() / 1000) some.push_back(i);
  PosePairs pairs{all.reference.select(some), all.estimate.select(some)};
  const Alignment alignment = align(pairs, AlignMode::se3);
  if (alignment.has_free_roll || alignment.estimate_is_still || pairs.size() < 5) return;
  // On a nearly straight path, a roll that the positions hardly mind is only their noise.
  PosePairs steadied = pairs;
  const Pose correction = steadying_correction(pairs);
  for (Pose& pose : steadied.estimate.poses) pose = correction * pose;
  if (misfit_rad(steadied) < 2 * misfit_rad(pairs)) pairs = std::move(steadied);

  Matrix3 mean = Matrix3::Zero();
  for (size_t i = 0; i < pairs.size(); ++i) {
    mean += pairs.reference.poses[i].linear().transpose() * pairs.estimate.poses[i].linear() /
            pairs.size();
  }
  const Matrix3 constant = nearest_rotation(mean);
  const double angle_rad = rotation_angle_rad(constant);
  const double scatter_rad = std::sqrt(std::max(0.0, 3 - (constant.transpose() * mean).trace()));
  if (angle_rad < to_radians(5) || scatter_rad > angle_rad / 3 || misfit_rad(pairs) > angle_rad)
    return;
  const Vector3 rpy_deg = rpy_from_rotation(constant) * to_degrees(1);
  log::warn(
      "once the positions are aligned, the orientations differ by a constant {:.1f} deg: the two "
      "seem to use different body frames, which spoils rotation errors, RPE and drift. Give "
      "--extrinsic 0,0,0,{:.1f},{:.1f},{:.1f} with the real lever arm, or KITTI's --calib, or "
      "check --est-quaternion-order",
      to_degrees(angle_rad), rpy_deg.x(), rpy_deg.y(), rpy_deg.z());
}

}  // namespace

void detect_position_only(Trajectory& trajectory, const Trajectory& other) {
  if (trajectory.has_orientation &&
      (!never_rotates(trajectory, 1e-12) || never_rotates(other, 0.03) ||
       trajectory.path_lengths_m().back() == 0)) {
    return;
  }
  log::warn("{}: gives positions only{}, so only distances are scored", trajectory.name,
            trajectory.has_orientation ? " (every orientation is the identity)" : "");
  trajectory.has_orientation = false;
}

Comparison compare(Trajectory reference, Trajectory estimate, const ComparisonOptions& options) {
  if (reference.origin && estimate.origin) move_origin(estimate, *reference.origin);
  crop_in_time(reference, options.start, options.end);
  detect_position_only(reference, estimate);
  detect_position_only(estimate, reference);
  AssociationOptions association = options.association;
  if (options.max_offset)
    association.offset = find_offset(reference, estimate, association.offset, *options.max_offset);

  const size_t possible = std::min(reference.size(), estimate.size());
  const Time start = reference.has_time()  ? reference.stamps.front()
                     : estimate.has_time() ? estimate.stamps.front()
                                           : Time();
  Comparison result{associate(std::move(reference), std::move(estimate), association),
                    {},
                    association.offset,
                    start};
  PosePairs& pairs = result.pairs;
  if (2 * pairs.size() < possible && !association.interpolate) {
    log::warn("only {} of {} poses match in time; if the two are out of phase, try --interpolate",
              pairs.size(), possible);
  }
  if (pairs.coverage < 0.9)
    log::warn("the estimate covers only {:.1f} % of the reference", 100 * pairs.coverage);
  if (options.align != AlignMode::sim3 && options.align != AlignMode::scale)
    warn_of_other_scale(pairs);
  warn_of_other_body_frame(pairs);

  result.alignment = align(pairs, options.align, options.align_first);
  if (result.alignment.estimate_is_still) {
    log::warn("{}: never moves, so its errors only measure the reference's motion",
              pairs.estimate.name);
  } else if (result.alignment.has_free_roll) {
    log::warn(
        "the path is a straight line, so its positions leave the roll about it free; rotation "
        "errors depend on that choice");
  }
  if (options.plane) project(pairs, *options.plane);
  return result;
}

}  // namespace slamlab
