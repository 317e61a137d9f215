#include "metrics/comparison.h"

#include <algorithm>

#include "core/angles.h"
#include "core/error.h"
#include "core/log.h"
#include "core/pose_output.h"
#include "metrics/time_offset.h"

namespace slamlab {
namespace {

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

/// A receiver or a total station gives no orientation, and its files hold the identity in its
/// place. A body that really never turns is told apart by the other trajectory, which agrees.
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

Comparison compare(Trajectory reference, Trajectory estimate, const ComparisonOptions& options) {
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
