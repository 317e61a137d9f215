#include "metrics/checkpoints.h"

#include <algorithm>

#include "core/error.h"

namespace slamlab {
namespace {

/// A place along a trajectory: `fraction` of the way from pose `index` to the next.
struct Approach {
  size_t index;
  double fraction;
  size_t mark;
  double distance_m;
};

std::vector<Approach> closest_approaches(const Trajectory& path, const Trajectory& marks,
                                         size_t mark, double radius_m) {
  const auto top_view = [](const Pose& pose) {
    return Eigen::Vector2d(pose.translation().head<2>());
  };
  std::vector<Approach> approaches;
  bool is_visiting = false;
  for (size_t i = 0; i + 1 < path.size(); ++i) {
    const Eigen::Vector2d to_mark = top_view(marks.poses[mark]) - top_view(path.poses[i]);
    const Eigen::Vector2d step = top_view(path.poses[i + 1]) - top_view(path.poses[i]);
    const double fraction = std::clamp(to_mark.dot(step) / (step.squaredNorm() + 1e-30), 0.0, 1.0);
    const Approach approach{i, fraction, mark, (to_mark - fraction * step).norm()};
    if (approach.distance_m <= radius_m && !is_visiting) {
      approaches.push_back(approach);
      is_visiting = true;
    }
    if (is_visiting && approach.distance_m < approaches.back().distance_m)
      approaches.back() = approach;
    // A visit ends well outside, so that jitter at the rim does not count as another.
    if ((to_mark - step).norm() > 1.5 * radius_m) is_visiting = false;
  }
  return approaches;
}

}  // namespace

CheckpointPasses pass_timed_marks(const Trajectory& marks, const Trajectory& estimate,
                                  const ComparisonOptions& options) {
  if (!estimate.has_time())
    throw InputError("{}: has no times; give them with --est-times", estimate.name);
  CheckpointPasses passes{{marks.select({}), estimate.select({})}, {}};
  for (size_t i = 0; i < marks.size(); ++i) {
    // A mark on the start or finish line may lie just beyond the first or last scan.
    const Time time = marks.stamps[i] - options.association.offset;
    const Time held = std::clamp(time, estimate.stamps.front(), estimate.stamps.back());
    if (std::chrono::abs(time - held) > std::chrono::milliseconds(250)) {
      throw InputError(
          "{}: checkpoint {} is at {} s, but {} runs from {} s to {} s; if the clocks differ, give "
          "--offset",
          marks.name, i + 1, format_seconds(marks.stamps[i]), estimate.name,
          format_seconds(estimate.stamps.front()), format_seconds(estimate.stamps.back()));
    }
    passes.pairs.reference.append(marks.stamps[i], marks.poses[i]);
    passes.pairs.estimate.append(held, *estimate.pose_at(held));
    passes.mark.push_back(i);
  }
  align(passes.pairs, options.align, options.align_first);
  if (options.plane) project(passes.pairs, *options.plane);
  return passes;
}

CheckpointPasses pass_places(const Trajectory& marks, const PosePairs& aligned, double radius_m) {
  std::vector<Approach> approaches;
  for (size_t mark = 0; mark < marks.size(); ++mark) {
    const std::vector<Approach> found =
        closest_approaches(aligned.reference, marks, mark, radius_m);
    if (found.empty()) {
      throw InputError(
          "{}: checkpoint {}, at {}, is not within {:g} m of {} where the estimate covers it; see "
          "--radius",
          marks.name, mark + 1, format_position(marks.poses[mark].translation()), radius_m,
          aligned.reference.name);
    }
    approaches.insert(approaches.end(), found.begin(), found.end());
  }
  std::ranges::stable_sort(approaches, {}, [](const Approach& a) { return a.index + a.fraction; });

  CheckpointPasses passes{
      {aligned.reference.select({}), aligned.estimate.select({}), aligned.coverage}, {}};
  const auto add_to = [](Trajectory& out, const Trajectory& path, const Approach& at) {
    out.poses.push_back(interpolate(path.poses[at.index], path.poses[at.index + 1], at.fraction));
    if (!path.has_time()) return;
    const Time before = path.stamps[at.index];
    out.stamps.push_back(
        before + from_seconds(at.fraction * to_seconds(path.stamps[at.index + 1] - before)));
  };
  for (const Approach& approach : approaches) {
    add_to(passes.pairs.reference, aligned.reference, approach);
    add_to(passes.pairs.estimate, aligned.estimate, approach);
    passes.mark.push_back(approach.mark);
  }
  return passes;
}

}  // namespace slamlab
