#include "eval/trajectory/marks.h"

#include <algorithm>

#include "core/error.h"
#include "core/log.h"
#include "core/text.h"
#include "io/table/table.h"
#include "io/trajectory/records.h"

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

CheckpointPasses pass_timed_marks(Trajectory marks, Trajectory estimate, ComparisonOptions options,
                                  bool is_alignment_given) {
  if (!estimate.has_time())
    throw InputError("{}: has no times; give them with --est-times", estimate.name);
  if (marks.origin && estimate.origin) move_origin(estimate, *marks.origin);
  const bool has_quaternions = marks.has_orientation || marks.format != "table";
  if (marks.has_orientation) detect_position_only(marks, estimate);
  if (has_quaternions && !marks.has_orientation && marks.size() >= 3 && !is_alignment_given) {
    log::info("{}: its first mark gives no heading, so the estimate is aligned by se3", marks.name);
    options.align = AlignMode::se3;
  }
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

std::vector<Relation> read_relations(const std::filesystem::path& file) {
  const Table table(file);
  const size_t first = !table.header().empty() && table.header().front().empty() ? 1 : 0;
  std::vector<Relation> relations;
  for (TableRow row(table); row.next();) {
    if (table.column_count() != first + 8) {
      row.fail(fmt::format("found {}, expected 8: t1 t2 x y z roll pitch yaw",
                           count_of(table.column_count(), "column")));
    }
    const auto triple = [&](size_t at) {
      return Vector3{row.number(at), row.number(at + 1), row.number(at + 2)};
    };
    relations.push_back({row.time(first, TimeUnit::seconds), row.time(first + 1, TimeUnit::seconds),
                         make_pose(rotation_from_rpy(triple(first + 5)), triple(first + 2))});
  }
  return relations;
}

PoseErrors relation_errors(const std::vector<Relation>& relations, const Trajectory& estimate) {
  if (!estimate.has_time() || !estimate.has_orientation) {
    throw InputError("{}: relations need times and orientations; a KITTI file takes --est-times",
                     estimate.name);
  }
  const auto held = [&](Time time) {
    return std::clamp(time, estimate.stamps.front(), estimate.stamps.back());
  };
  const auto is_outside = [&](Time time) {
    return std::chrono::abs(time - held(time)) > std::chrono::milliseconds(1);
  };
  PoseErrors errors;
  size_t outside = 0;
  for (const auto& [from, to, T_from_to] : relations) {
    outside += is_outside(from) || is_outside(to) ? 1 : 0;
    errors.add(errors.size(), estimate.pose_at(held(from))->inverse() *
                                  *estimate.pose_at(held(to)) * T_from_to.inverse());
  }
  const std::string range =
      fmt::format("{}, which runs from {} s to {} s", estimate.name,
                  format_seconds(estimate.stamps.front()), format_seconds(estimate.stamps.back()));
  if (outside == relations.size()) {
    const auto [earliest, latest] = std::ranges::minmax(relations, {}, &Relation::from);
    throw InputError(
        "the relations start from {} s to {} s, all outside {}; if the clocks differ, give "
        "--offset",
        format_seconds(earliest.from), format_seconds(latest.from), range);
  }
  if (outside > 0)
    log::warn("{} of {} reach outside {}; its end poses stand in", outside,
              count_of(relations.size(), "relation"), range);
  return errors;
}

}  // namespace slamlab
