#include "report/trajectory_sheets.h"

#include <fmt/core.h>

#include <algorithm>

#include "core/angles.h"

namespace slamlab {
namespace {

/// An error, and where and when it belongs.
struct PlacedError {
  Vector3 position;
  double abscissa;
  double value;
};

/// The errors on the path, which is seen along the axis in which it is flattest, and over time.
std::vector<Chart> error_charts(const Trajectory& trajectory, const char* path_label,
                                const std::vector<PlacedError>& errors, const char* error_label,
                                bool as_dots) {
  Eigen::AlignedBox3d box;
  for (const Pose& pose : trajectory.poses) box.extend(pose.translation());
  // A camera's path, such as KITTI's, lies in x and z.
  const Vector3 size = box.sizes();
  const bool is_top_view =
      size.z() <= 2 * size.head<2>().minCoeff() || size.z() < 0.05 * size.maxCoeff();
  const int across = is_top_view || size.y() <= size.x() ? 0 : 1;
  const int up = is_top_view ? 1 : 2;

  Series path{path_label, {}, colour::grey, 1.5};
  for (const Pose& pose : trajectory.poses) path.points.push_back({pose(across, 3), pose(up, 3)});
  Series placed{as_dots ? "" : "estimate", {}, "", as_dots ? 6 : 2.5, as_dots};
  Series over_time{"", {}, colour::blue, as_dots ? 4 : 1.2, as_dots};
  for (const PlacedError& error : errors) {
    placed.points.push_back({error.position[across], error.position[up], error.value});
    over_time.points.push_back({error.abscissa, error.value, error.value});
  }
  return {{across == 0 ? "x (m)" : "y (m)",
           up == 1 ? "y (m)" : "z (m)",
           {path, placed},
           true,
           error_label},
          {trajectory.has_time() ? "time (s)" : "frame", error_label, {over_time}}};
}

/// Seconds after `start`, or the frame's number where there are no times.
double abscissa_of(const Trajectory& reference, size_t index, Time start) {
  if (reference.has_time()) return to_seconds(reference.stamps[index] - start);
  return reference.frames.empty() ? index : reference.frames[index];
}

/// The first cells of a CSV row, and their header: when, and where the estimate is.
std::string place_header(const PosePairs& pairs) {
  return pairs.reference.has_time() ? "t,x,y,z" : "frame,x,y,z";
}

std::string place_cells(const PosePairs& pairs, size_t index) {
  const Vector3 p = pairs.estimate.poses[index].translation();
  const std::string when = pairs.reference.has_time()
                               ? format_seconds(pairs.reference.stamps[index])
                               : fmt::format("{:.0f}", abscissa_of(pairs.reference, index, {}));
  return fmt::format("{},{},{},{}", when, p.x(), p.y(), p.z());
}

std::string error_cells(const PoseErrors& errors, size_t i) {
  return fmt::format(",{},{}\n", errors.translation_m[i],
                     errors.rotation_deg.empty() ? "" : fmt::format("{}", errors.rotation_deg[i]));
}

constexpr const char* error_header = ",translation_error_m,rotation_error_deg\n";

void add_error_statistics(ScoreSheet& sheet, const PoseErrors& errors,
                          Statistics (*summarise)(std::vector<double>) = Statistics::of) {
  sheet.json.set("pairs", errors.size());
  sheet.add_statistics(
      {{"translation (m)", "translation_m", summarise(errors.translation_m)},
       {"rotation (deg)", "rotation_deg",
        errors.rotation_deg.empty() ? std::nullopt
                                    : std::optional(summarise(errors.rotation_deg))}});
}

void add_pair_details(ScoreSheet& sheet, const PosePairs& pairs, const PoseErrors& errors,
                      Time start, bool as_dots) {
  sheet.csv = [&] {
    std::string csv = place_header(pairs) + error_header;
    for (size_t i = 0; i < errors.size(); ++i)
      csv += place_cells(pairs, errors.pair[i]) + error_cells(errors, i);
    return csv;
  };
  sheet.charts = [&pairs, &errors, start, as_dots] {
    std::vector<PlacedError> placed;
    for (size_t i = 0; i < errors.size(); ++i) {
      const size_t pair = errors.pair[i];
      placed.push_back({pairs.estimate.poses[pair].translation(),
                        abscissa_of(pairs.reference, pair, start), errors.translation_m[i]});
    }
    return error_charts(pairs.reference, "reference", placed, "translation error (m)", as_dots);
  };
}

/// What holds for the comparison as a whole.
void add_circumstances(ScoreSheet& sheet, const Comparison& comparison) {
  const Alignment& alignment = comparison.alignment;
  sheet.text +=
      fmt::format("coverage         {:.1f} % of the reference\n", 100 * comparison.pairs.coverage);
  if (alignment.scale != 1) sheet.text += fmt::format("scale            {:.6f}\n", alignment.scale);
  if (comparison.offset != Duration())
    sheet.text += fmt::format("time offset      {:.6f} s\n", to_seconds(comparison.offset));
  sheet.json.set("coverage", comparison.pairs.coverage);
  sheet.json.set("time_offset_s", to_seconds(comparison.offset));
  sheet.json.set("alignment",
                 Json::Object{{"T_reference_estimate", matrix_json(alignment.T_reference_estimate)},
                              {"scale", alignment.scale},
                              {"free_roll", alignment.has_free_roll}});
}

ScoreSheet pose_error_sheet(const char* title, const Comparison& comparison,
                            const PoseErrors& errors, const std::string& how, double end_error_m) {
  ScoreSheet sheet{title,
                   fmt::format("{} over {}, {}\n", title, count_of(errors.size(), "pair"), how)};
  add_error_statistics(sheet, errors);
  add_pair_details(sheet, comparison.pairs, errors, comparison.start, false);
  sheet.text += fmt::format("end-point error  {:.6f} m\n", end_error_m);
  sheet.json.set("end_point_error_m", end_error_m);
  add_circumstances(sheet, comparison);
  return sheet;
}

Json::Object drift_json(const DriftMean& mean) {
  return {{"segments", mean.segments},
          {"translation_percent", mean.translation_percent},
          {"rotation_deg_per_100m", mean.rotation_deg_per_100m}};
}

Chart drift_chart(const std::map<double, DriftMean>& bins, const char* x_label) {
  Series line{"", {}, colour::blue};
  for (const auto& [key, mean] : bins) line.points.push_back({key, mean.translation_percent});
  return {x_label, "translation (%)", {line, {"", line.points, colour::blue, 6, true}}};
}

Chart integrity_chart(const Integrity& integrity, const std::string& unit) {
  Series dots{"samples", {}, colour::blue, 3, true};
  double largest = 0;
  for (const BoundedError& sample : integrity.samples) {
    dots.points.push_back({sample.level, sample.error, sample.error / sample.level});
    largest = std::max(largest, sample.level);
  }
  return {"protection level (" + unit + ")",
          "error (" + unit + ")",
          {{"error = level", {{0, 0}, {largest, largest}}, colour::vermilion}, dots}};
}

}  // namespace

ScoreSheet ate_sheet(const Comparison& comparison, const PoseErrors& errors,
                     const std::string& how) {
  return pose_error_sheet("Absolute trajectory error", comparison, errors, how,
                          errors.translation_m.back());
}

ScoreSheet rpe_sheet(const Comparison& comparison, const PoseErrors& errors,
                     const std::string& how) {
  const PoseErrors first_to_last =
      relative_errors(comparison.pairs, {{0, comparison.pairs.size() - 1}});
  return pose_error_sheet("Relative pose error", comparison, errors, how,
                          first_to_last.translation_m[0]);
}

ScoreSheet drift_sheet(const Comparison& comparison, const std::vector<DriftSegment>& segments) {
  const PosePairs& pairs = comparison.pairs;
  const DriftSummary summary = summarise_drift(segments);
  ScoreSheet sheet{"KITTI drift", "", drift_json(summary.all)};
  std::vector<std::vector<std::string>> table{
      {"KITTI drift", "segments", "translation (%)", "rotation (deg/100 m)"}};
  const auto add_row = [&](const std::string& label, const DriftMean& mean) {
    table.push_back({label, std::to_string(mean.segments),
                     fmt::format("{:.6f}", mean.translation_percent),
                     fmt::format("{:.6f}", mean.rotation_deg_per_100m)});
  };
  const auto add_bins = [&](const char* name, const char* key, const char* unit,
                            const std::map<double, DriftMean>& bins) {
    Json::Array list;
    for (const auto& [value, mean] : bins) {
      add_row(fmt::format("{:g} {}", value, unit), mean);
      list.emplace_back(Json::Object{{key, value}}).merge(drift_json(mean));
    }
    sheet.json.set(name, list);
  };
  add_row("all", summary.all);
  add_bins("by_length", "length_m", "m", summary.by_length_m);
  add_bins("by_speed", "speed_mps", "m/s", summary.by_speed_mps);
  sheet.text = text_table(table);
  add_circumstances(sheet, comparison);

  sheet.csv = [&] {
    std::string csv =
        place_header(pairs) + ",length_m,speed_mps,translation_percent,rotation_deg_per_100m\n";
    for (const DriftSegment& s : segments) {
      csv += fmt::format("{},{},{},{},{}\n", place_cells(pairs, s.first), s.length_m, s.speed_mps,
                         s.translation_percent, s.rotation_deg_per_100m);
    }
    return csv;
  };
  sheet.charts = [&pairs, &segments, summary, start = comparison.start] {
    std::map<size_t, DriftMean> by_start;
    for (const DriftSegment& segment : segments) by_start[segment.first].add(segment);
    std::vector<PlacedError> placed;
    placed.reserve(by_start.size());
    for (const auto& [pair, mean] : by_start) {
      placed.push_back({pairs.reference.poses[pair].translation(),
                        abscissa_of(pairs.reference, pair, start), mean.translation_percent});
    }
    std::vector<Chart> charts =
        error_charts(pairs.reference, "reference", placed, "drift from here on (%)", true);
    charts.push_back(drift_chart(summary.by_length_m, "segment length (m)"));
    charts.push_back(drift_chart(summary.by_speed_mps, "speed (m/s)"));
    return charts;
  };
  return sheet;
}

ScoreSheet relations_sheet(const std::vector<Relation>& relations, const Trajectory& estimate,
                           const PoseErrors& errors) {
  ScoreSheet sheet{"Relation errors",
                   fmt::format("Errors of {}\n", count_of(errors.size(), "relation"))};
  add_error_statistics(sheet, errors, Statistics::of_sample);
  const auto squared = [](std::vector<double> values) {
    for (double& value : values) value *= value;
    return Statistics::of_sample(std::move(values));
  };
  sheet.add_statistics(
      {{"squared (m^2)  ", "squared_translation_m2", squared(errors.translation_m)},
       {"squared (deg^2)", "squared_rotation_deg2", squared(errors.rotation_deg)}});
  sheet.csv = [&] {
    std::string csv = std::string("t1,t2") + error_header;
    for (size_t i = 0; i < errors.size(); ++i) {
      csv += format_seconds(relations[i].from) + ',' + format_seconds(relations[i].to) +
             error_cells(errors, i);
    }
    return csv;
  };
  sheet.charts = [&] {
    std::vector<PlacedError> placed;
    for (size_t i = 0; i < errors.size(); ++i) {
      const Time time =
          std::clamp(relations[i].to, estimate.stamps.front(), estimate.stamps.back());
      placed.push_back({estimate.pose_at(time)->translation(),
                        to_seconds(time - estimate.stamps.front()), errors.translation_m[i]});
    }
    return error_charts(estimate, "estimate", placed, "translation error (m)", true);
  };
  return sheet;
}

ScoreSheet checkpoints_sheet(const CheckpointPasses& passes, const PoseErrors& errors) {
  const Trajectory& marks = passes.pairs.reference;
  const Time start = marks.has_time() ? marks.stamps.front() : Time();
  const bool has_rotation = !errors.rotation_deg.empty();
  std::vector<std::vector<std::string>> table{{"checkpoint", marks.has_time() ? "time (s)" : "pass",
                                               "error (m)", "squared (m^2)",
                                               has_rotation ? "rotation (deg)" : ""}};
  Json::Array list;
  double sum_m2 = 0;
  double sum_rad2 = 0;
  for (size_t i = 0; i < errors.size(); ++i) {
    const double error_m = errors.translation_m[i];
    sum_m2 += error_m * error_m;
    sum_rad2 += has_rotation ? std::pow(to_radians(errors.rotation_deg[i]), 2) : 0;
    table.push_back({std::to_string(passes.mark[i] + 1),
                     fmt::format("{:.2f}", abscissa_of(marks, i, start)),
                     fmt::format("{:.6f}", error_m), fmt::format("{:.6f}", error_m * error_m),
                     has_rotation ? fmt::format("{:.4f}", errors.rotation_deg[i]) : ""});
    list.emplace_back(
        Json::Object{{"checkpoint", passes.mark[i] + 1},
                     {"translation_m", error_m},
                     {"rotation_deg", has_rotation ? Json(errors.rotation_deg[i]) : Json()}});
  }
  ScoreSheet sheet{"Checkpoint errors", text_table(table) + '\n'};
  add_error_statistics(sheet, errors);
  add_pair_details(sheet, passes.pairs, errors, start, true);
  sheet.text += fmt::format("sum of squares   {:.6f} m^2{}\n", sum_m2,
                            has_rotation ? fmt::format(", {:.6f} rad^2", sum_rad2) : "");
  sheet.json.merge(Json::Object{{"squared_error_m2", sum_m2},
                                {"squared_error_rad2", has_rotation ? Json(sum_rad2) : Json()},
                                {"checkpoints", list}});
  return sheet;
}

ScoreSheet integrity_sheet(const std::optional<Integrity>& positions,
                           const std::optional<Integrity>& velocities) {
  ScoreSheet sheet{.title = "Integrity", .json = Json::Object{}};
  std::vector<Chart> charts;
  std::string csv = "t,unit,error,level\n";
  const auto add = [&](const char* key, const Integrity& integrity, const std::string& unit,
                       const char* own_key, double own_value) {
    sheet.text += fmt::format(
        "{}: {} samples, {:.2f} % beyond their level, whose median is {:.3g} {}; {} {:.3g}\n", key,
        integrity.samples.size(), 100 * integrity.exceeded_share, integrity.median_level, unit,
        own_key, own_value);
    sheet.json.set(key, Json::Object{{"samples", integrity.samples.size()},
                                     {"exceeded_share", integrity.exceeded_share},
                                     {"median_level", integrity.median_level},
                                     {own_key, own_value}});
    charts.push_back(integrity_chart(integrity, unit));
    for (const auto& [stamp, error, level] : integrity.samples)
      csv += fmt::format("{},{},{:.9g},{:.9g}\n", format_seconds(stamp), unit, error, level);
  };
  if (positions) add("position_m", *positions, "m", "nees", positions->nees);
  if (velocities)
    add("velocity_mps", *velocities, "m/s", "accepted_share", velocities->accepted_share);
  sheet.csv = [csv] { return csv; };
  sheet.charts = [charts] { return charts; };
  return sheet;
}

}  // namespace slamlab
