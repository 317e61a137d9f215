#include "eval/trajectory/drift.h"

#include <algorithm>

#include "core/angles.h"
#include "core/error.h"
#include "core/log.h"
#include "core/statistics.h"
#include "eval/trajectory/alignment.h"
#include "eval/trajectory/pose_errors.h"

namespace slamlab {
namespace {

/// The benchmark inverts in general, not by transposing, and takes the angle from the trace. Both
/// show in the sixth digit, since its files hold only seven.
std::pair<double, double> benchmark_error(const PosePairs& pairs, size_t first, size_t last) {
  const auto motion = [&](const Trajectory& t) {
    return t.poses[first].inverse(Eigen::Affine) * t.poses[last];
  };
  const Pose error = motion(pairs.estimate).inverse(Eigen::Affine) * motion(pairs.reference);
  const double cosine = std::clamp((error.linear().trace() - 1) / 2, -1.0, 1.0);
  return {error.translation().norm(), cosine > 1 - 1e-14 ? 0 : std::acos(cosine)};
}

}  // namespace

std::vector<DriftSegment> drift_segments(const PosePairs& pairs, const Trajectory& full_reference,
                                         const std::vector<double>& lengths_m) {
  constexpr size_t frames_between_starts = 10;
  constexpr double kitti_frame_s = 0.1;
  const bool is_by_frame = !pairs.reference.frames.empty() && full_reference.frames.empty();
  const std::vector<double> travelled_m =
      (is_by_frame ? full_reference : pairs.reference).path_lengths_m();
  std::vector<std::optional<size_t>> pair_of(travelled_m.size());
  for (size_t i = 0; i < pairs.size(); ++i)
    pair_of[is_by_frame ? pairs.reference.frames[i] : i] = i;

  std::vector<DriftSegment> segments;
  for (size_t from = 0; from < travelled_m.size(); from += frames_between_starts) {
    for (const double length_m : lengths_m) {
      const size_t to =
          std::ranges::upper_bound(travelled_m, travelled_m[from] + length_m) - travelled_m.begin();
      if (to == travelled_m.size() || !pair_of[from] || !pair_of[to]) continue;
      const size_t first = *pair_of[from], last = *pair_of[to];
      const auto [error_m, error_rad] = benchmark_error(pairs, first, last);
      const double time_s =
          pairs.reference.has_time()
              ? to_seconds(pairs.reference.stamps[last] - pairs.reference.stamps[first])
              : kitti_frame_s * (to - from + 1);
      segments.push_back({first, length_m, length_m / std::max(time_s, 1e-9),
                          100 * error_m / length_m, 100 * to_degrees(error_rad) / length_m});
    }
  }
  return segments;
}

void DriftMean::add(const DriftSegment& segment) {
  ++segments;
  translation_percent += (segment.translation_percent - translation_percent) / segments;
  rotation_deg_per_100m += (segment.rotation_deg_per_100m - rotation_deg_per_100m) / segments;
}

DriftSummary summarise_drift(const std::vector<DriftSegment>& segments) {
  DriftSummary summary;
  for (const DriftSegment& segment : segments) {
    summary.all.add(segment);
    summary.by_length_m[segment.length_m].add(segment);
    summary.by_speed_mps[2 * std::round(segment.speed_mps / 2)].add(segment);
  }
  for (auto* bins : {&summary.by_length_m, &summary.by_speed_mps}) {
    std::erase_if(*bins, [](const auto& bin) { return bin.second.segments < 3; });
  }
  return summary;
}

namespace {

/// Drift is taken in the body's frame and ATE is not, so a wrong frame spoils only the first.
void warn_if_ate_disagrees(PosePairs pairs, const std::vector<DriftSegment>& segments) {
  const double drift_percent = summarise_drift(segments).all.translation_percent;
  align(pairs, AlignMode::se3);
  const double ate_m = Statistics::of(absolute_errors(pairs).translation_m).rmse;
  const double longest_m = std::ranges::max(segments, {}, &DriftSegment::length_m).length_m;
  if (drift_percent < 5 || 100 * ate_m / longest_m > drift_percent / 10) return;
  log::warn(
      "a drift of {:.1f} % disagrees with the aligned ATE of {:.2f} m: the poses seem to be in "
      "different frames. For "
      "LiDAR poses against KITTI's camera, give --calib calib.txt",
      drift_percent, ate_m);
}

}  // namespace

std::vector<DriftSegment> checked_drift_segments(const PosePairs& pairs,
                                                 const Trajectory& reference,
                                                 const std::vector<double>& lengths_m) {
  if (!pairs.has_orientations()) {
    throw InputError(
        "drift needs orientations in both trajectories; for positions alone, use ate or rpe");
  }
  std::vector<DriftSegment> segments = drift_segments(pairs, reference, lengths_m);
  if (segments.empty()) {
    throw InputError(
        "{}: the matched path is {:.1f} m long, and has no segments of over {:g} m; choose shorter "
        "--lengths",
        reference.name, pairs.reference.path_lengths_m().back(), std::ranges::min(lengths_m));
  }
  warn_if_ate_disagrees(pairs, segments);
  return segments;
}

}  // namespace slamlab
