#include "sweep/scoring.h"

#include <fmt/core.h>

#include "core/error.h"
#include "core/log.h"
#include "metrics/comparison.h"
#include "metrics/drift.h"
#include "metrics/integrity.h"
#include "metrics/pose_errors.h"
#include "metrics/statistics.h"
#include "report/chart.h"

namespace slamlab {
namespace {

constexpr size_t plotted_points = 400;

/// Over segments that the truth alone decides, so that every system is scored on the same ones.
PoseErrors errors_over_true_segments(const Trajectory& truth, const PosePairs& aligned,
                                     const Scoring& scoring) {
  constexpr std::chrono::seconds max_gap(2);
  PosePairs ends{aligned.reference.select({}), aligned.estimate.select({})};
  std::vector<Segment> segments;
  for (const auto [first, last] : find_segments(truth, {scoring.rpe_delta_m, DeltaUnit::metres})) {
    const std::optional<Pose> from = aligned.estimate.pose_at(truth.stamps[first], max_gap);
    const std::optional<Pose> to = aligned.estimate.pose_at(truth.stamps[last], max_gap);
    if (!from || !to) continue;
    segments.push_back({ends.size(), ends.size() + 1});
    ends.reference.poses.insert(ends.reference.poses.end(),
                                {truth.poses[first], truth.poses[last]});
    ends.estimate.poses.insert(ends.estimate.poses.end(), {*from, *to});
  }
  if (scoring.plane) project(ends, *scoring.plane);
  return relative_errors(ends, segments);
}

/// "x y x y ...": a report of many runs would spend most of its time on arrays.
std::string as_text(const std::vector<ChartPoint>& points, int y_decimals) {
  std::string text;
  for (const ChartPoint& point : points)
    text += fmt::format("{:.3f} {:.{}f} ", point.x, point.y, y_decimals);
  return text;
}

std::string top_view(const Trajectory& trajectory) {
  std::vector<ChartPoint> points;
  points.reserve(trajectory.size());
  for (const Pose& pose : trajectory.poses) points.push_back({pose(0, 3), pose(1, 3)});
  return as_text(thin_points(points, plotted_points), 3);
}

/// Thinning keeps those that come nearest to their level.
std::string integrity_plot(const Integrity& integrity) {
  std::vector<ChartPoint> points;
  points.reserve(integrity.samples.size());
  for (const BoundedError& sample : integrity.samples)
    points.push_back({sample.level, sample.error, sample.error / sample.level});
  return as_text(thin_points(points, plotted_points), 4);
}

void score_uncertainty(const Trajectory& truth, const Trajectory& estimate,
                       const Alignment& alignment, const RunExtras& extras, RunResult& run) try {
  if (!extras.covariance.empty()) {
    const Integrity found = position_integrity(truth, estimate, alignment, extras.covariance);
    run.scores.insert(run.scores.end(), {{"nees", found.nees},
                                         {"bound_exceeded_share", found.exceeded_share},
                                         {"protection_level_m", found.median_level}});
    run.plots.set("position_bounds", integrity_plot(found));
  }
  if (extras.velocities.empty()) return;
  const Integrity found = velocity_integrity(truth, extras.velocities);
  run.scores.emplace_back("velocity_accepted_share", found.accepted_share);
  if (found.samples.empty()) return;
  run.scores.insert(run.scores.end(), {{"velocity_exceeded_share", found.exceeded_share},
                                       {"velocity_level_mps", found.median_level}});
  run.plots.set("velocity_bounds", integrity_plot(found));
} catch (const InputError& error) {
  log::warn("{}", error.what());
}

}  // namespace

std::string Scoring::in_words() const {
  return fmt::format(
      "Alignment: {}{}. RPE is over {:g} m of the true path. A run is lost below {:g} % "
      "coverage.{}",
      align_mode_names()[static_cast<size_t>(align)],
      plane ? ", in the plane " + projection_plane_names()[static_cast<size_t>(*plane)] : "",
      rpe_delta_m, 100 * min_coverage,
      map.threshold_m == MapScoring().threshold_m && map.reach_m == MapScoring().reach_m
          ? ""
          : fmt::format(" A map's point is right within {:g} m, and covers {:g} m.",
                        map.threshold_m, map.reach_m));
}

Json Scoring::to_json() const {
  return Json::Object{
      {"align", align_mode_names()[static_cast<size_t>(align)]},
      {"plane", plane ? Json(projection_plane_names()[static_cast<size_t>(*plane)]) : Json()},
      {"min_coverage", min_coverage},
      {"rpe_delta_m", rpe_delta_m},
      {"maps", scores_maps},
      {"map_threshold_m", map.threshold_m},
      {"map_reach_m", map.reach_m}};
}

Scoring read_scoring(const Json& json) {
  json.allow_keys(
      {"align", "plane", "min_coverage", "rpe_delta_m", "maps", "map_threshold_m", "map_reach_m"});
  Scoring scoring;
  if (const Json* align = json.find("align"))
    scoring.align = static_cast<AlignMode>(align->choice(align_mode_names()));
  if (const Json* plane = json.find("plane"))
    scoring.plane = static_cast<ProjectionPlane>(plane->choice(projection_plane_names()));
  scoring.min_coverage = json.number_or("min_coverage", scoring.min_coverage, {0, 1});
  scoring.rpe_delta_m = json.number_or("rpe_delta_m", scoring.rpe_delta_m, {1e-3, 1e6});
  scoring.scores_maps = json.boolean_or("maps", true);
  scoring.map.threshold_m = json.number_or("map_threshold_m", scoring.map.threshold_m, {1e-4, 1e3});
  scoring.map.reach_m = json.number_or("map_reach_m", scoring.map.reach_m, {1e-4, 1e3});
  return scoring;
}

Alignment score_run(const Trajectory& truth, const Trajectory& estimate, const RunExtras& extras,
                    const Scoring& scoring, RunResult& run) {
  Comparison comparison =
      compare(truth, estimate, {.association = {.interpolate = true}, .align = scoring.align});
  PosePairs& pairs = comparison.pairs;
  const DriftMean drift =
      summarise_drift(drift_segments(pairs, truth, {100, 200, 300, 400, 500, 600, 700, 800})).all;
  const PoseErrors relative = errors_over_true_segments(truth, pairs, scoring);
  Alignment of_map = comparison.alignment;
  if (scoring.align == AlignMode::se3 || scoring.align == AlignMode::sim3)
    of_map.T_reference_estimate = steadying_correction(pairs) * of_map.T_reference_estimate;
  if (scoring.plane) project(pairs, *scoring.plane);
  const PoseErrors absolute = absolute_errors(pairs);

  const Statistics ate = Statistics::of(absolute.translation_m);
  run.scores.insert(run.scores.end(), {{"ate_rmse_m", ate.rmse},
                                       {"ate_mean_m", ate.mean},
                                       {"ate_median_m", ate.median},
                                       {"ate_max_m", ate.max},
                                       {"ate_end_m", absolute.translation_m.back()},
                                       {"coverage", pairs.coverage},
                                       {"poses", pairs.size()}});
  const auto add_rmse = [&](const char* name, const std::vector<double>& errors) {
    if (!errors.empty()) run.scores.emplace_back(name, Statistics::of(errors).rmse);
  };
  add_rmse("ate_rotation_rmse_deg", absolute.rotation_deg);
  add_rmse("rpe_rmse_m", relative.translation_m);
  add_rmse("rpe_rotation_rmse_deg", relative.rotation_deg);
  if (drift.segments > 0) run.scores.emplace_back("drift_percent", drift.translation_percent);
  if (pairs.coverage < scoring.min_coverage) {
    run.status = RunStatus::lost;
    run.message = fmt::format("its poses cover {:.1f} % of the path", 100 * pairs.coverage);
  }

  std::vector<ChartPoint> over_time;
  for (size_t i = 0; i < pairs.size(); ++i) {
    const double error_m = absolute.translation_m[i];
    over_time.push_back(
        {to_seconds(pairs.reference.stamps[i] - truth.stamps.front()), error_m, error_m});
  }
  run.plots = Json::Object{{"truth", top_view(truth)},
                           {"estimate", top_view(pairs.estimate)},
                           {"error", as_text(thin_points(over_time, plotted_points), 5)}};
  score_uncertainty(truth, estimate, comparison.alignment, extras, run);
  return of_map;
}

}  // namespace slamlab
