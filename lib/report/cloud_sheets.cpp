#include "report/cloud_sheets.h"

#include "core/angles.h"
#include "core/log.h"
#include "eval/scores.h"
#include "geometry/sampling.h"
#include "io/cloud/cloud_file.h"
#include "io/table/csv_file.h"

namespace slamlab {

namespace {

void add_distances(ScoreSheet& sheet, const CloudDistances& distances,
                   const std::vector<double>& thresholds_m) {
  const Statistics a_to_b = Statistics::of(distances.a_to_b_m);
  const Statistics b_to_a = Statistics::of(distances.b_to_a_m);
  const double mean_m = (a_to_b.mean + b_to_a.mean) / 2;
  const double hausdorff_m = std::max(a_to_b.max, b_to_a.max);
  sheet.add_statistics({{"A to B (m)", "a_to_b", a_to_b}, {"B to A (m)", "b_to_a", b_to_a}});
  std::vector<std::vector<std::string>> table{
      {"within (m)", "precision", "completeness", "F-score"}};
  Json::Array scores;
  for (const double threshold_m : thresholds_m) {
    const auto [precision, completeness, f_score] = score_at(distances, threshold_m);
    table.push_back({fmt::format("{:g}", threshold_m), fmt::format("{:.4f}", precision),
                     fmt::format("{:.4f}", completeness), fmt::format("{:.4f}", f_score)});
    scores.emplace_back(Json::Object{{"threshold_m", threshold_m},
                                     {"precision", precision},
                                     {"completeness", completeness},
                                     {"f_score", f_score}});
  }
  sheet.text += fmt::format("mean        {:.6f} m\nHausdorff   {:.6f} m\n\n{}", mean_m, hausdorff_m,
                            text_table(table));
  sheet.json.merge(
      Json::Object{{"mean_m", mean_m}, {"hausdorff_m", hausdorff_m}, {"thresholds", scores}});
}

Json json_of(const PartScore& part) {
  return Json::Object{
      {"points", part.distances_m.size()},
      {"seen_samples", part.seen},
      {"distance_m", part.distances_m.empty() ? Json() : to_json(Statistics::of(part.distances_m))},
      {"precision", part.precision()},
      {"completeness", part.completeness()},
      {"f_score", part.f_score()}};
}

std::vector<std::string> row_of(const char* kind, const std::string& name, const PartScore& part) {
  const auto percent = [](bool is_known, double share) {
    return is_known ? fmt::format("{:.1f}", 100 * share) : "-";
  };
  const bool has_points = !part.distances_m.empty();
  return {kind,
          name,
          std::to_string(part.distances_m.size()),
          has_points ? fmt::format("{:.4f}", Statistics::of(part.distances_m).mean) : "-",
          percent(has_points, part.precision()),
          percent(part.seen > 0, part.completeness())};
}

Series dots_of(std::string label, const Cloud& cloud, const char* colour,
               std::span<const double> values = {}, double max_value = 0) {
  constexpr size_t max_dots = 15'000;
  Series dots{std::move(label), {}, colour, 2, true};
  for (const size_t i : spread_indices(cloud.size(), max_dots))
    dots.points.push_back(
        {cloud[i][0], cloud[i][1], values.empty() ? 0 : std::min(values[i], max_value)});
  return dots;
}

Chart threshold_chart(const CloudDistances& distances, double max_m) {
  Series precision{"precision", {}, colour::blue},
      completeness{"completeness", {}, colour::vermilion};
  for (int step = 0; step <= 100; ++step) {
    const ThresholdScore score = score_at(distances, max_m * step / 100);
    precision.points.push_back({max_m * step / 100, 100 * score.precision});
    completeness.points.push_back({max_m * step / 100, 100 * score.completeness});
  }
  return {"threshold (m)", "points within (%)", {precision, completeness}};
}

}  // namespace

void add_icp(ScoreSheet& sheet, const IcpResult& icp) {
  const Pose& T_b_a = icp.T_target_source;
  if (icp.overlap < least_icp_overlap) {
    log::warn(
        "after ICP only {:.0f} % of A lies near B; if the two overlap by more than that, they are "
        "not aligned",
        100 * icp.overlap);
  }
  const Vector3 rpy_deg = rpy_from_rotation(T_b_a.linear()) * to_degrees(1);
  sheet.text += fmt::format(
      "\nICP moved A by ({:.4f}, {:.4f}, {:.4f}) m, with roll, pitch and yaw of ({:.3f}, {:.3f}, "
      "{:.3f}) deg\n",
      T_b_a(0, 3), T_b_a(1, 3), T_b_a(2, 3), rpy_deg.x(), rpy_deg.y(), rpy_deg.z());
  sheet.json.set("icp", Json::Object{{"T_b_a", matrix_json(T_b_a)}, {"overlap", icp.overlap}});
}

ScoreSheet cloud_sheet(const Cloud& a, const CloudDistances& distances,
                       const std::vector<double>& thresholds_m, const std::optional<IcpResult>& icp,
                       double colour_max_m) {
  const size_t in_b = distances.b_to_a_m.size();
  ScoreSheet sheet{"Cloud distance",
                   fmt::format("Distance between A, {}, and B, {}\n", count_of(a.size(), "point"),
                               count_of(in_b, "point")),
                   Json::Object{{"points_a", a.size()}, {"points_b", in_b}}};
  add_distances(sheet, distances, thresholds_m);
  if (icp) add_icp(sheet, *icp);
  sheet.csv = [&] { return format_cloud("distances.csv", a, distances.a_to_b_m); };
  sheet.charts = [&, colour_max_m] {
    const Chart from_above{.series = {dots_of("", a, "", distances.a_to_b_m, colour_max_m)},
                           .is_map = true,
                           .value_label = "distance from A to B (m)"};
    return std::vector{from_above, threshold_chart(distances, colour_max_m)};
  };
  return sheet;
}

ScoreSheet map_sheet(const MapPoints& map, const MapScore& result, const MapScoring& scoring) {
  std::vector<std::vector<std::string>> rows{
      {"kind", "part", "points", "mean_distance_m", "precision_percent", "completeness_percent"},
      row_of("map", "all", result.whole)};
  Json json = json_of(result.whole);
  ScoreValues scores;
  add_scores(result, scores);
  json.merge(Json::Object(scores.begin(), scores.end()));
  for (const auto& [kind, parts] :
       {std::pair{"label", &result.by_label}, {"object", &result.by_name}}) {
    Json::Object members;
    for (const auto& [name, part] : *parts) {
      rows.push_back(row_of(kind, name, part));
      members.emplace_back(name, json_of(part));
    }
    json.set(std::string(kind) + 's', members);
  }
  ScoreSheet sheet{
      "Map score",
      fmt::format("A point is right within {:g} m of the truth, and covers {:g} m around it.\n{}"
                  "Mean distances: {:.4f} m from the map to the truth, {:.4f} m from what was seen "
                  "to the map, and {:.4f} m both ways. F-score: {:.3f}\n",
                  scoring.threshold_m, scoring.reach_m, text_table(rows), result.accuracy_m,
                  result.completeness_m, result.distance_m(), result.whole.f_score()),
      json};
  sheet.csv = [rows] {
    std::string text;
    for (std::vector<std::string> row : rows) {
      row[1] = csv_cell(row[1]);
      text += join(row, ",") + '\n';
    }
    return text;
  };
  sheet.charts = [&, max_m = 3 * scoring.threshold_m] {
    std::vector<Chart> charts(2, {.is_map = true});
    charts[0].value_label = "the map's distance from the truth (m)";
    charts[0].series = {dots_of("truth", result.covered_truth, colour::grey),
                        dots_of("", result.missed_truth, colour::grey),
                        dots_of("", map.points, "", result.whole.distances_m, max_m)};
    charts[1].series = {dots_of("seen and mapped", result.covered_truth, colour::grey),
                        dots_of("seen but missing", result.missed_truth, colour::vermilion)};
    return charts;
  };
  return sheet;
}

}  // namespace slamlab
