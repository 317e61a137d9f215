#include "slamlab/metrics.h"

#include "api/boundary.h"
#include "core/statistics.h"
#include "eval/trajectory/comparison.h"
#include "eval/trajectory/drift.h"
#include "eval/trajectory/pose_errors.h"
#include "io/trajectory/trajectory_file.h"

namespace slamlab {
namespace {

Trajectory checked(const std::string& name, const TimedPoses& poses) {
  constexpr int64_t max_stamp_ns = 4'000'000'000'000'000'000;
  if (poses.empty()) throw InputError("{}: has no poses", name);
  Trajectory trajectory{.name = name};
  for (const TimedPose& pose : poses) {
    const Vector3 position(pose.position_m.data());
    const Quaternion rotation(pose.quaternion_xyzw.data());
    const Time stamp{Duration(pose.stamp_ns)};
    if (!position.allFinite() || !(std::abs(rotation.norm() - 1) < 0.1))
      throw InputError("{}[{}]: expected a finite position and a unit quaternion", name,
                       trajectory.size());
    if (pose.stamp_ns < -max_stamp_ns || pose.stamp_ns > max_stamp_ns)
      throw InputError("{}[{}]: found a stamp of {} ns, expected one before 2096", name,
                       trajectory.size(), pose.stamp_ns);
    if (trajectory.has_time() && stamp < trajectory.stamps.back())
      throw InputError("{}[{}]: time steps back", name, trajectory.size());
    trajectory.append(stamp, make_pose(rotation, position));
  }
  return trajectory;
}

PosePairs paired(const TimedPoses& reference, const TimedPoses& estimate,
                 const AteOptions& options) {
  if (!(options.max_diff_s >= 0 && options.max_diff_s < 1e7))
    throw InputError("max_diff_s: found {}, expected 0 to 1e7", options.max_diff_s);
  const size_t mode = Json::from_option("align", options.align).choice(align_mode_names);
  return compare(checked("reference", reference), checked("estimate", estimate),
                 {.association = {.max_diff = from_seconds(options.max_diff_s)},
                  .align = static_cast<AlignMode>(mode)})
      .pairs;
}

PoseScore score_of(const PoseErrors& errors) {
  const auto summary_of = [](const std::vector<double>& values) {
    const Statistics s = Statistics::of(values);
    return ErrorSummary{s.rmse, s.mean, s.median, s.std, s.min, s.max, s.sse};
  };
  return {errors.size(), summary_of(errors.translation_m), summary_of(errors.rotation_deg)};
}

}  // namespace

TimedPoses load_poses(const std::filesystem::path& file) {
  return at_boundary([&] {
    const Trajectory read = read_trajectory({.file = file, .topic_option = "FILE:/TOPIC"});
    if (!read.has_orientation) throw InputError("{}: has no orientations", read.name);
    TimedPoses poses(read.size());
    for (size_t i = 0; i < poses.size(); ++i) {
      const std::chrono::seconds frame(read.frames.empty() ? static_cast<int64_t>(i)
                                                           : read.frames[i]);
      poses[i].stamp_ns = to_nanoseconds(read.has_time() ? read.stamps[i] : Time(frame));
      Vector3::Map(poses[i].position_m.data()) = read.poses[i].translation();
      Eigen::Map<Quaternion>(poses[i].quaternion_xyzw.data()) = Quaternion(read.poses[i].linear());
    }
    return poses;
  });
}

PoseScore ate(const TimedPoses& reference, const TimedPoses& estimate, const AteOptions& options) {
  return at_boundary(
      [&] { return score_of(absolute_errors(paired(reference, estimate, options))); });
}

PoseScore rpe(const TimedPoses& reference, const TimedPoses& estimate, const RpeOptions& options) {
  return at_boundary([&] {
    const size_t unit = Json::from_option("unit", options.unit).choice(delta_unit_names);
    const PosePairs pairs = paired(reference, estimate, {"none", options.max_diff_s});
    const std::vector<Segment> segments = find_segments(
        pairs.estimate, {options.delta, static_cast<DeltaUnit>(unit), options.all_pairs});
    if (segments.empty())
      throw InputError("estimate: has no segment of {:g} {}", options.delta, options.unit);
    return score_of(relative_errors(pairs, segments));
  });
}

DriftScore drift(const TimedPoses& reference, const TimedPoses& estimate) {
  return at_boundary([&] {
    const std::vector<DriftSegment> segments =
        drift_segments(paired(reference, estimate, {"none"}), checked("reference", reference),
                       {100, 200, 300, 400, 500, 600, 700, 800});
    if (segments.empty()) throw InputError("reference: has no segment of 100 m");
    const DriftMean mean = summarise_drift(segments).all;
    return DriftScore{mean.segments, mean.translation_percent, mean.rotation_deg_per_100m};
  });
}

}  // namespace slamlab
