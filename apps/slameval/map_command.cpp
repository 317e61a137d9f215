#include <numbers>
#include "common/scenario_arguments.h"
#include "core/error.h"
#include "core/text.h"
#include "formats/trajectory_file.h"
#include "generate/stage.h"
#include "maps/map_score.h"
#include "metrics/comparison.h"
#include "report/markup.h"
#include "report/score_sheet.h"
#include "report/text_table.h"
#include "slameval/arguments.h"
#include "slameval/commands.h"

namespace slamlab {

namespace {

struct MapArguments {
  ScenarioArguments scenario;
  std::filesystem::path map;
  std::filesystem::path estimate;
  bool is_from_start = false;
  MapScoring scoring;
  OutputArguments output;
};

Pose T_world_map(const MapArguments& args, const Stage& stage) {
  if (args.estimate.empty())
    return args.is_from_start ? stage.motion().pose_at(0) : Pose::Identity();
  Trajectory truth = stage.motion().sampled(0.01);
  const Trajectory estimate = read_trajectory({.file = args.estimate});
  const Duration start = stage.settings().start_time.time_since_epoch();
  if (estimate.has_time() && estimate.stamps.back() > Time(start)) {
    for (Time& stamp : truth.stamps) stamp += start;
  }
  const Comparison fit =
      compare(truth, estimate,
              {.association = {.interpolate = true},
               .align = args.is_from_start ? AlignMode::origin : AlignMode::se3});
  return (args.is_from_start ? Pose::Identity() : steadying_correction(fit.pairs)) *
         fit.alignment.T_reference_estimate;
}

Json json_of(const PartScore& part) {
  return Json::Object{
      {"points", part.distances_m.size()},
      {"seen_samples", part.seen},
      {"distance_m",
       part.distances_m.empty() ? Json() : Statistics::of(part.distances_m).to_json()},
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
               const std::function<double(size_t)>& value = {}) {
  constexpr size_t max_dots = 15'000;
  Series dots{std::move(label), {}, colour, 2, true};
  for (size_t dot = 0; dot < std::min(cloud.size(), max_dots); ++dot) {
    const size_t i =
        cloud.size() <= max_dots
            ? dot
            : static_cast<size_t>(std::fmod(dot * std::numbers::phi, 1) * cloud.size());
    dots.points.push_back({cloud[i][0], cloud[i][1], value ? value(i) : 0});
  }
  return dots;
}

std::vector<Chart> charts_of(const MapPoints& map, const MapScore& score, double max_m) {
  Chart chart{.x_label = "x (m)", .y_label = "y (m)", .is_map = true, .width = 860, .height = 580};
  std::vector<Chart> charts{chart, chart};
  charts[0].series = {dots_of("truth", score.covered_truth, colour::grey),
                      dots_of("", score.missed_truth, colour::grey),
                      dots_of("", map.points, "", [&](size_t i) {
                        return std::min(score.whole.distances_m[i], max_m);
                      })};
  charts[0].value_label = "the map's distance from the truth (m)";
  charts[1].series = {dots_of("seen and mapped", score.covered_truth, colour::grey),
                      dots_of("seen but missing", score.missed_truth, colour::vermilion)};
  return charts;
}

ExitStatus score(const MapArguments& args) {
  const MapScoring& scoring = args.scoring;
  if (!(scoring.threshold_m > 0 && scoring.reach_m > 0 && scoring.slice_m > 0))
    throw InputError("--threshold-m, --reach-m and --slice-m: expected positive distances");
  const ScenarioRequest request = args.scenario.request();
  args.output.check({args.map, args.estimate, request.scene_file, request.trajectory_file});
  MapPoints map = read_map(args.map);
  const SceneSettings settings = read_scene_settings(request);
  const Stage stage(settings, read_robot_path(request, settings));
  place_map(map, T_world_map(args, stage));
  const MapScore result =
      score_map(map.points, MapTruth::of_scene(map.kind, stage, scoring.slice_m), scoring);

  std::vector<std::vector<std::string>> rows{
      {"kind", "part", "points", "mean_distance_m", "precision_percent", "completeness_percent"},
      row_of("map", "all", result.whole)};
  Json json = json_of(result.whole);
  json.merge(Json::Object{{"map_accuracy_m", result.accuracy_m},
                          {"map_completeness_m", result.completeness_m},
                          {"map_distance_m", result.distance_m()},
                          {"map_f_score", result.whole.f_score()}});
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
  sheet.csv = [&] {
    std::string text;
    for (std::vector<std::string> row : rows) {
      row[1] = csv_cell(row[1]);
      text += join(row, ",") + '\n';
    }
    return text;
  };
  sheet.charts = [&] { return charts_of(map, result, 3 * scoring.threshold_m); };
  return args.output.show(sheet);
}

}  // namespace

void add_map_command(Command program) {
  const auto args = std::make_shared<MapArguments>();
  Command command =
      program.subcommand("map", "A cloud, a grid or lines against a scene's true geometry");
  args->scenario.add_scene(command);
  args->scenario.add_trajectory(command);
  command
      .add("map", args->map, "FILE", "A cloud, a map_server .yaml, or road boundaries as .geojson")
      .add("--estimate", args->estimate, "FILE",
           "Place the map by aligning this trajectory, which is in its frame")
      .flag("--from-start", args->is_from_start,
            "The map is in the body's first frame, not the world's")
      .add("--threshold-m", args->scoring.threshold_m, "M",
           "How near a right point is (default: 0.05)")
      .add("--reach-m", args->scoring.reach_m, "M", "How far a right point covers (default: 0.2)")
      .add("--slice-m", args->scoring.slice_m, "M",
           "For a 3D LiDAR's grid: the slice's half height (default: 0.3)");
  args->scenario.add_overrides(command);
  args->output.add_to(command);
  command
      .examples(
          "  slameval map scene.json trajectory.csv result/map.ply --estimate "
          "result/trajectory.tum")
      .run([args] { return score(*args); });
}

}  // namespace slamlab
