#include "eval/trajectory/pose_errors.h"

#include <algorithm>
#include "core/angles.h"
#include "core/error.h"

namespace slamlab {

void PoseErrors::add(size_t index, const Pose& error) {
  pair.push_back(index);
  translation_m.push_back(error.translation().norm());
  rotation_deg.push_back(to_degrees(rotation_angle_rad(error.linear())));
}

PoseErrors absolute_errors(const PosePairs& pairs) {
  PoseErrors errors;
  for (size_t i = 0; i < pairs.size(); ++i) {
    const Pose& reference = pairs.reference.poses[i];
    const Pose& estimate = pairs.estimate.poses[i];
    errors.add(i, make_pose(Matrix3(estimate.linear().transpose() * reference.linear()),
                            reference.translation() - estimate.translation()));
  }
  if (!pairs.has_orientations()) errors.rotation_deg.clear();
  return errors;
}

PoseErrors relative_errors(const PosePairs& pairs, const std::vector<Segment>& segments) {
  PoseErrors errors;
  for (const auto [first, last] : segments) {
    const Pose reference = pairs.reference.poses[first].inverse() * pairs.reference.poses[last];
    const Pose estimate = pairs.estimate.poses[first].inverse() * pairs.estimate.poses[last];
    if (pairs.has_orientations()) {
      errors.add(last, reference.inverse() * estimate);
    } else {
      errors.pair.push_back(last);
      errors.translation_m.push_back(
          std::abs(reference.translation().norm() - estimate.translation().norm()));
    }
  }
  return errors;
}

PoseErrors errors_over_segments(const PosePairs& pairs, const SegmentOptions& options,
                                bool pairs_from_reference) {
  const bool only_reference_turns =
      options.unit == DeltaUnit::degrees && !pairs.estimate.has_orientation;
  const bool only_reference_is_timed =
      options.unit == DeltaUnit::seconds && !pairs.estimate.has_time();
  const Trajectory& measured =
      pairs_from_reference || only_reference_turns || only_reference_is_timed ? pairs.reference
                                                                              : pairs.estimate;
  PoseErrors errors = relative_errors(pairs, find_segments(measured, options));
  if (errors.size() == 0) {
    throw InputError(
        "{}: has no segment of {} among its {} matched poses, over {:.2f} m; choose a smaller "
        "--delta",
        measured.name, options.in_words(), measured.size(), measured.path_lengths_m().back());
  }
  return errors;
}

namespace {

double angle_between(const Pose& a, const Pose& b) {
  return rotation_angle_rad(a.linear().transpose() * b.linear());
}

std::vector<Segment> by_frames(size_t count, const SegmentOptions& options) {
  if (options.delta != std::floor(options.delta)) {
    throw InputError(
        "--delta: found {}, expected a whole number of frames; or choose another --unit",
        options.delta);
  }
  const auto step = static_cast<size_t>(std::min(options.delta, 1e15));
  std::vector<Segment> segments;
  for (size_t i = 0; i + step < count; i += options.all_pairs ? 1 : step)
    segments.push_back({i, i + step});
  return segments;
}

/// Back to back from the first pose, each ending where the sum of its steps reaches `delta`.
template <typename StepSize>
std::vector<Segment> consecutive(size_t count, double delta, StepSize step_to) {
  std::vector<Segment> segments;
  double sum = 0;
  for (size_t first = 0, i = 1; i < count; ++i) {
    sum += step_to(i);
    if (sum < delta) continue;
    segments.push_back({first, i});
    first = i;
    sum = 0;
  }
  return segments;
}

/// From each pose to the later one whose `progress` is nearest to `delta` further on.
std::vector<Segment> nearest_ends(const std::vector<double>& progress, double delta,
                                  double tolerance) {
  std::vector<Segment> segments;
  for (auto first = progress.begin(); first + 1 < progress.end(); ++first) {
    const auto miss = [&](auto end) { return std::abs(*end - *first - delta); };
    auto last = std::lower_bound(first + 1, progress.end() - 1, *first + delta);
    if (last > first + 1 && miss(last - 1) <= miss(last))
      last = std::lower_bound(first + 1, last, last[-1]);
    if (miss(last) > tolerance) continue;
    segments.push_back({static_cast<size_t>(first - progress.begin()),
                        static_cast<size_t>(last - progress.begin())});
  }
  return segments;
}

std::vector<Segment> by_length(const Trajectory& trajectory, const SegmentOptions& options) {
  if (options.all_pairs)
    return nearest_ends(trajectory.path_lengths_m(), options.delta,
                        options.tolerance * options.delta);
  const std::vector<Pose>& poses = trajectory.poses;
  std::vector<Segment> segments = consecutive(poses.size(), options.delta, [&](size_t i) {
    return (poses[i].translation() - poses[i - 1].translation()).norm();
  });
  if (!segments.empty()) segments.erase(segments.begin());  // evo leaves the first stretch out.
  return segments;
}

std::vector<Segment> by_time(const Trajectory& trajectory, const SegmentOptions& options) {
  if (!trajectory.has_time()) {
    throw InputError(
        "{}: has no times, which --unit s needs; give them with --ref-times or --est-times",
        trajectory.name);
  }
  std::vector<double> times_s;
  for (const Time stamp : trajectory.stamps)
    times_s.push_back(to_seconds(stamp - trajectory.stamps.front()));
  if (options.all_pairs)
    return nearest_ends(times_s, options.delta, options.tolerance * options.delta);
  // Stamps that passed through a double are off by up to a microsecond.
  return consecutive(times_s.size(), options.delta - 1e-6,
                     [&](size_t i) { return times_s[i] - times_s[i - 1]; });
}

std::vector<Segment> by_angle(const std::vector<Pose>& poses, double delta_rad,
                              const SegmentOptions& options) {
  if (delta_rad > pi)
    throw InputError("--delta: found {}, expected at most half a turn", options.delta);
  const auto step_to = [&](size_t i) { return angle_between(poses[i - 1], poses[i]); };
  if (!options.all_pairs) return consecutive(poses.size(), delta_rad, step_to);

  std::vector<double> turned_rad(poses.size());
  for (size_t i = 1; i < poses.size(); ++i) turned_rad[i] = turned_rad[i - 1] + step_to(i);
  constexpr size_t max_segments = 100'000'000;
  std::vector<Segment> segments;
  for (size_t first = 0; first < poses.size(); ++first) {
    for (size_t last = first + 1; last < poses.size();) {
      const double miss = std::abs(angle_between(poses[first], poses[last]) - delta_rad) -
                          options.tolerance * delta_rad;
      if (miss <= 0) segments.push_back({first, last});
      // The angle changes no faster than the body turns, so a wide miss rules out the next poses.
      const auto later = turned_rad.begin() + static_cast<ptrdiff_t>(last) + 1;
      last = std::lower_bound(later, turned_rad.end(), turned_rad[last] + 0.99 * miss - 1e-5) -
             turned_rad.begin();
    }
    if (segments.size() > max_segments)
      throw InputError("more than {} pairs match; drop --all-pairs", max_segments);
  }
  return segments;
}

}  // namespace

std::vector<Segment> find_segments(const Trajectory& trajectory, const SegmentOptions& options) {
  if (!(options.delta > 0))
    throw InputError("--delta: found {}, expected more than 0", options.delta);
  switch (options.unit) {
    case DeltaUnit::frames:
      return by_frames(trajectory.size(), options);
    case DeltaUnit::metres:
      return by_length(trajectory, options);
    case DeltaUnit::seconds:
      return by_time(trajectory, options);
    case DeltaUnit::degrees:
      return by_angle(trajectory.poses, to_radians(options.delta), options);
    case DeltaUnit::radians:
      return by_angle(trajectory.poses, options.delta, options);
  }
  return {};
}

std::string SegmentOptions::in_words() const {
  return fmt::format("{:g} {}", delta, delta_unit_names[static_cast<size_t>(unit)]);
}

}  // namespace slamlab
