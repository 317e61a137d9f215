#include "common/scenario_arguments.h"
#include "core/error.h"
#include "core/text.h"
#include "eval/maps/map_score.h"
#include "report/cloud_sheets.h"
#include "sim/scenario/stage.h"
#include "slameval/arguments.h"
#include "slameval/commands.h"

namespace slamlab {

namespace {

struct MapArguments {
  ScenarioArguments scenario;
  std::filesystem::path map;
  std::filesystem::path estimate;
  bool is_from_start = false;
  bool is_global = false;
  MapScoring scoring;
  OutputArguments output;
};

ExitStatus score(const MapArguments& args) {
  const MapScoring& scoring = args.scoring;
  if (!(scoring.threshold_m > 0 && scoring.reach_m > 0 && scoring.slice_m > 0))
    throw InputError("--threshold-m, --reach-m and --slice-m: expected positive distances");
  const ScenarioRequest request = args.scenario.request();
  const std::vector inputs{args.map, args.estimate, request.scene_file, request.trajectory_file};
  args.output.check(inputs);
  MapPoints map = read_map(args.map);
  const SceneSettings settings = read_scene_settings(request);
  const Stage stage(settings, read_robot_path(request, settings));
  place_map(map, place_by_estimate(stage, args.estimate, args.is_from_start));
  const MapTruth truth = MapTruth::of_scene(map.kind, stage, scoring.slice_m);
  std::optional<IcpResult> icp;
  if (args.is_global)
    place_map(map, icp.emplace(register_globally(map.points, truth.seen.points)).T_target_source);
  const MapScore result = score_map(map.points, truth, scoring);
  ScoreSheet sheet = map_sheet(map, result, scoring);
  if (icp) add_icp(sheet, *icp);
  return args.output.show(sheet, inputs);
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
      .flag("--global", args->is_global, "Place the map by its shape, from wherever it lies")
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
