#include "common/scenario_arguments.h"
#include "core/error.h"
#include "core/log.h"
#include "core/output/marker.h"
#include "core/output_folder.h"
#include "core/text.h"
#include "dataset/stored_realism.h"
#include "eval/global_registration.h"
#include "map_eval/map_score.h"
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

/// A system's map is not in the world's frame, but in that of the trajectory written with it.
std::filesystem::path estimate_for(const MapArguments& args) {
  if (!args.estimate.empty() || args.is_from_start || args.is_global) return args.estimate;
  const std::filesystem::path folder = args.map.parent_path();
  std::filesystem::path estimate = folder / "trajectory.tum";
  const Marker marker(folder / ownership_marker);
  if (!marker.lists(args.map.filename()) || !marker.lists(estimate.filename())) return {};
  log::info("placing the map by {}", estimate.string());
  return estimate;
}

ExitStatus score(const MapArguments& args) {
  const MapScoring& scoring = args.scoring;
  if (!(scoring.threshold_m > 0 && scoring.reach_m > 0 && scoring.slice_m > 0))
    throw InputError("--threshold-m, --reach-m and --slice-m: expected positive distances");
  const ScenarioRequest request = with_stored_realism(args.scenario.request(), args.map);
  const std::filesystem::path estimate = estimate_for(args);
  const std::vector inputs{args.map, estimate, request.scene_file, request.trajectory_file};
  args.output.check(inputs);
  MapPoints map = read_map(args.map);
  SceneSettings settings = read_scene_settings(request);
  // Without a seed the unit is unknown, and the stated mounts are the best guess.
  if (request.seed) settings.rig.draw_calibration(settings.seed);
  const Stage stage(settings, read_robot_path(request, settings));
  place_map(map, place_by_estimate(stage, estimate, args.is_from_start));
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
           "Place the map by this trajectory in its frame (default: the one slamrun wrote)")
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
          "  slameval map scene.json trajectory.csv result/map.ply\n"
          "  slameval map scene.json trajectory.csv their_map.pcd --estimate their_poses.tum")
      .run([args] { return score(*args); });
}

}  // namespace slamlab
